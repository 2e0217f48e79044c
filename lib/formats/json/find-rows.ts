/** Where the rows are in a file that starts with an object, when the configuration does not say. */
import { isAmong } from '../../columns/names.js'
import { RefusalError } from '../../errors.js'
import { quote } from '../../problems.js'
import type { SourceOptions } from '../source.js'
import { Intake } from './intake.js'
import { ObjectSurvey } from './objects.js'
import type { JsonStream, Walk } from './stream.js'
import { Walker } from './walk.js'

/** With more arrays than this, the object is data and not a wrapper. */
const MAX_ARRAYS = 100

const NAMED_LINES = /\.(jsonl|ndjson)(\.\w+)?$/i

export interface Candidate {
  path: string
  intake: Intake<ObjectSurvey>
}

/** What the first value of a file is like. */
export class Outline {
  readonly arrays: Candidate[] = []
  /** It has one line to itself. */
  oneLine = false
  /** Another value follows. */
  more = false
  /** The object itself has the key. */
  private hasKey: boolean
  private readonly key: string[]

  constructor(
    private readonly fileName: string,
    private readonly options: SourceOptions,
  ) {
    this.key = options.keyColumns ?? options.expectedColumns
    // A key may also come from the name of a folder. With no key to go by, the file's name decides.
    const isFolder = (name: string) => fileName.toLowerCase().includes(`/${name.toLowerCase()}=`)
    this.hasKey = this.key.length > 0 ? this.key.some(isFolder) : NAMED_LINES.test(fileName)
  }

  *walk(stream: JsonStream): Walk {
    const walker = new Walker(stream, (path, kind, depth) => {
      if (depth === 1) this.hasKey ||= isAmong(this.key, path)
      if (kind !== 'array' || this.arrays.length === MAX_ARRAYS) return undefined
      const intake = new Intake(new ObjectSurvey(this.options.filter))
      this.arrays.push({ path, intake })
      return intake
    })
    yield* walker.atEnd()
    const first = stream.line
    yield* walker.value('', 0)
    this.oneLine = stream.line === first
    this.more = !(yield* walker.atEnd())
    if (this.more && stream.line === first) this.oneLine = false
  }

  /** The array that has the rows. If none does, the values of the file are the rows. */
  choose(): Candidate | undefined {
    if (this.more || (this.hasKey && this.oneLine)) return undefined
    const keyed = this.keyed()
    if (keyed.length + Number(this.hasKey) > 1) throw this.ambiguity(keyed)
    if (this.hasKey || (keyed.length === 0 && this.oneLine && NAMED_LINES.test(this.fileName))) return undefined
    const rowsOf = ({ intake }: Candidate) => intake.reader.rows
    const lists = this.arrays.filter((array) => rowsOf(array) >= array.intake.problems.total)
    return keyed.at(0) ?? lists.sort((a, b) => rowsOf(b) - rowsOf(a)).at(0)
  }

  /** The arrays whose objects have the most of the key. */
  keyed(): Candidate[] {
    const score = ({ intake }: Candidate) => this.key.filter((name) => intake.reader.members.find(name)).length
    const best = Math.max(1, ...this.arrays.map(score))
    return this.arrays.filter((array) => score(array) === best)
  }

  private ambiguity(keyed: Candidate[]): RefusalError {
    const paths = keyed.slice(0, 10).map(({ path }) => quote(path))
    const places = [...paths, ...(this.hasKey ? ['the whole object, which is "$"'] : [])]
    return new RefusalError(
      `${this.fileName} has the key in more than one place: ${places.join(', ')}. ` +
        `Say which has the rows, as in json: {path: ${paths[0]}}.`,
      { code: 'ambiguous-json-path' },
    )
  }
}
