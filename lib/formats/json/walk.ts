import { Byte } from '../../values/bytes.js'
import { MAX_DEPTH } from '../limits.js'
import { type JsonCursor, NOT_UTF_8 } from './cursor.js'
import type { Intake } from './intake.js'
import type { JsonStream, Walk } from './stream.js'

/** Says who takes the rows at a path such as `data.items`: an array's elements, or one object. The top is at ''. */
export type Visitor = (path: string, kind: 'array' | 'object' | 'other', depth: number) => Intake | undefined

const peek = (cursor: JsonCursor) => cursor.peek()

/** Goes through a document. Only a row, or an element of some other array, has to fit in memory. */
export class Walker {
  /** The rows passed so far. */
  places = 0
  private opened: { intake: Intake; text: Buffer } | undefined

  constructor(
    private readonly stream: JsonStream,
    private readonly visit: Visitor,
  ) {}

  /** One value may follow another, as `jq` prints them. */
  *all(): Walk {
    while (!(yield* this.atEnd())) yield* this.value('', 0)
  }

  *atEnd(): Walk<boolean> {
    if ((yield* this.stream.step(peek)) === Byte.EndOfFile) {
      this.stream.cursor.at++
      yield* this.stream.step(peek)
    }
    return this.stream.ended
  }

  *value(path: string, depth: number): Walk {
    const { stream } = this
    if (depth > MAX_DEPTH) throw stream.refusal(`A value is nested deeper than the limit of ${MAX_DEPTH} levels`)
    const first = yield* stream.step(peek)
    const kind = first === Byte.OpenArray ? 'array' : first === Byte.OpenObject ? 'object' : 'other'
    const intake = this.visit(path, kind, depth)
    if (kind === 'array') yield* this.each(Byte.CloseArray, () => (intake ? this.row(intake) : this.skip()))
    else if (intake) yield* this.row(intake)
    else if (kind === 'object') yield* this.each(Byte.CloseObject, () => this.member(path, depth))
    else yield* this.skip()
  }

  private *each(close: number, pass: () => Walk): Walk {
    const { stream } = this
    stream.cursor.at++
    if (yield* stream.step((cursor) => cursor.accept(close))) return
    const isLast = (cursor: JsonCursor) => {
      if (cursor.accept(Byte.Comma)) return false
      cursor.expect(close)
      return true
    }
    do yield* pass()
    while (!(yield* stream.step(isLast)))
  }

  private *member(path: string, depth: number): Walk {
    const name = yield* this.stream.step((cursor) => {
      cursor.peek()
      const start = cursor.at
      cursor.passString()
      const name = cursor.stringFrom(start)
      cursor.expect(Byte.Colon)
      return name
    })
    yield* this.value(depth === 0 ? name : `${path}.${name}`, depth + 1)
  }

  private skip(): Walk {
    return this.stream.step((cursor) => cursor.passValue())
  }

  private *row(intake: Intake): Walk {
    const { stream } = this
    const start = yield* stream.step((cursor) => {
      const { text, at } = cursor
      if (this.opened?.intake !== intake || this.opened.text !== text) {
        intake.open(text, at)
        this.opened = { intake, text }
      }
      cursor.fault = undefined
      intake.reader.pass(cursor)
      return at
    })
    intake.add(++this.places, start, stream.cursor.at, stream.isText(start) ? stream.cursor.fault : NOT_UTF_8)
    if (intake.full) yield
  }
}
