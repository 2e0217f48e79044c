/** Files whose rows are not one on each line: an array, an array inside an object, or objects that take many lines. */
import { RefusalError } from '../../errors.js'
import { quote } from '../../problems.js'
import type { ReadableFile } from '../../storage/storage.js'
import type { Chunk, PieceOutcome, SourceLayout, SourceOptions } from '../source.js'
import { textBlocks } from '../text/blocks.js'
import { type Body, cutPieces, windowBytes } from '../text/pieces.js'
import type { Sample } from '../text/sample.js'
import { Outline } from './find-rows.js'
import { Intake, type RowIntake } from './intake.js'
import type { Survey } from './records.js'
import { JsonStream } from './stream.js'
import { type Visitor, Walker } from './walk.js'

export interface DocumentBody extends Body {
  /** Where the rows are. Empty for the top. */
  path: string
}

const SAMPLED_BYTES = 4 * 2 ** 20

/** What a walk through a document has learned of its rows. */
interface Found {
  path: string
  intake: Intake<Survey>
  /** The text that was passed, and whether there is more. */
  bytes: number
  sampled: boolean
}

function streamOf(file: ReadableFile, { packing }: Pick<Body, 'packing'>, options: SourceOptions): JsonStream {
  return new JsonStream(file.name, textBlocks(file, packing, { start: 0, end: file.size }), windowBytes(options, file))
}

/** An array at the top has the rows, whatever the path. */
const rowsAt =
  (wanted: string, intake: Intake): Visitor =>
  (path, kind, depth) =>
    (depth === 0 ? kind === 'array' || wanted === '' : path === wanted && kind !== 'other') ? intake : undefined

/** Looks for the rows of a file that starts with an object. If they are its lines, says only what might be amiss. */
export async function findRows(
  file: ReadableFile,
  sample: Sample,
  options: SourceOptions,
  survey: Survey,
): Promise<SourceLayout<DocumentBody> | Pick<SourceLayout, 'warnings'>> {
  const [stream, outline] = [streamOf(file, sample, options), new Outline(file.name, options)]
  let sampled = false
  // With a key, another array may yet turn out to have it too.
  const maySample = options.sample && !(options.keyColumns ?? options.expectedColumns).length
  await stream.run(outline.walk(stream), sample.start, async () => {
    sampled =
      maySample === true && stream.passed > SAMPLED_BYTES && outline.arrays.some(({ intake }) => intake.reader.rows > 0)
    return sampled ? 'enough' : undefined
  })
  const chosen = options.envelope ? undefined : outline.choose()
  if (chosen) {
    const layout = await layoutOf(file, sample, { ...chosen, bytes: stream.passed, sampled })
    const message = `${file.name} was read as empty, since its array ${quote(chosen.path)} is. If that is where the rows are, say so in json.path.`
    return { ...layout, warnings: layout.fields.length === 0 ? [{ code: 'json-no-rows', message, count: 1 }] : [] }
  }
  if (!outline.oneLine) return inspectAt('', file, sample, options, survey)
  const rivals = outline.more ? [] : outline.keyed().slice(0, 1)
  const warnings = rivals.map(({ path }) => ({
    code: 'json-one-row',
    message: `${file.name} was read as one row. If its rows are in ${quote(path)}, set json.path to that.`,
    count: 1,
  }))
  return { warnings }
}

export async function inspectAt(
  path: string,
  file: ReadableFile,
  sample: Sample,
  options: SourceOptions,
  survey: Survey,
): Promise<SourceLayout<DocumentBody>> {
  const [stream, intake] = [streamOf(file, sample, options), new Intake(survey)]
  const arrays = new Set<string>()
  let [met, sampled] = [false, false]
  const visit = rowsAt(path, intake)
  const walker = new Walker(stream, (here, kind, depth) => {
    if (kind === 'array' && arrays.size < 10) arrays.add(here)
    const taker = visit(here, kind, depth)
    met ||= taker !== undefined
    return taker
  })
  await stream.run(walker.all(), sample.start, async () => {
    sampled = options.sample === true && stream.passed > SAMPLED_BYTES && survey.bytes > 0
    return sampled ? 'enough' : undefined
  })
  if (met || stream.passed === 0) return layoutOf(file, sample, { path, intake, bytes: stream.passed, sampled })
  const others = arrays.size > 0 ? `Set it to one of ${[...arrays].map(quote).join(', ')}.` : 'The file has no array.'
  throw new RefusalError(`${file.name} has no rows at ${quote(path)}, which json.path names. ${others}`, {
    code: 'json-path-not-found',
  })
}

async function layoutOf(file: ReadableFile, sample: Sample, found: Found): Promise<SourceLayout<DocumentBody>> {
  const { path, intake, bytes, sampled } = found
  const { details, ...described } = intake.reader.describe(file.name)
  if (described.fields.length === 0 && intake.problems.total > 0) throw intake.refusal(file.name, 'row')
  // Nothing shows where a row starts but reading up to it, so there is one piece.
  const growth = (intake.reader.bytes + 1) / bytes
  const pieces = described.fields.length === 0 ? [] : await cutPieces(file, sample, growth, Number.MAX_SAFE_INTEGER)
  const body = { packing: sample.packing, start: sample.start, lines: 0, path }
  return { format: 'json', ...described, sampled, pieces, details: { ...details, ...body } }
}

export async function readDocument(
  file: ReadableFile,
  body: DocumentBody,
  options: SourceOptions,
  intake: RowIntake,
  onChunk: (chunk: Chunk) => Promise<void>,
): Promise<PieceOutcome> {
  const stream = streamOf(file, body, options)
  const walker = new Walker(stream, rowsAt(body.path, intake))
  const handOn = async () => {
    const chunk = intake.chunk()
    if (chunk) await onChunk(chunk)
    return undefined
  }
  await stream.run(walker.all(), body.start, handOn)
  await handOn()
  return { start: 0, end: file.size, places: walker.places, problems: intake.problems }
}
