/** Files that have a record on each line. */
import type { ReadableFile } from '../../storage/storage.js'
import { Intake, type RowIntake } from '../json/intake.js'
import type { Survey } from '../json/records.js'
import type { Chunk, Piece, PieceOutcome, SourceLayout, SourceOptions } from '../source.js'
import { isSeekable, textBlocks } from '../text/blocks.js'
import { nextLine, Window } from '../text/lines.js'
import { type Body, cutPieces, readRows, windowBytes } from '../text/pieces.js'
import type { Sample } from '../text/sample.js'
import { PlainLinesReader } from './plain.js'
import { JsonLinesReader } from './reader.js'

/** A smaller file is soon read whole. */
const MIN_SAMPLED_BYTES = 4 * 2 ** 20
const SPOT_BYTES = 2 ** 18
/** Where spots end, as shares of the file. A field that was added on the way is there at the end. */
const SPOTS = [1 / 3, 2 / 3, 1]

/** Text takes time to pass even where little of it is kept, so a piece is never much longer than its rows. */
const MIN_GROWTH = 1 / 8

/** With no header to say what the fields are, any line may have a new one: only the whole file is sure to show all. */
export async function inspectLines(
  file: ReadableFile,
  sample: Sample,
  options: SourceOptions,
  newSurvey: () => Survey,
): Promise<SourceLayout<Body>> {
  const body = { packing: sample.packing, start: sample.start, lines: 0 }
  const survey = newSurvey()
  const intake = new Intake(survey)
  const reader = new JsonLinesReader(intake)
  const sampled = options.sample === true && file.size > MIN_SAMPLED_BYTES
  if (sampled) {
    await readSpots(file, body, reader)
  } else {
    const all = { start: 0, end: file.size, exact: true, bytes: 0 }
    await readRows(file, body, all, windowBytes(options, file), reader, async () => undefined)
  }
  const { details, ...described } = survey.describe(file.name)
  const isEmpty = described.fields.length === 0
  if (isEmpty && sampled) return inspectLines(file, sample, { ...options, sample: false }, newSurvey)
  if (isEmpty && intake.problems.total > 0) throw intake.refusal(file.name, 'line')
  const growth = Math.max(survey.bytes / reader.bytes, MIN_GROWTH)
  return {
    format: 'jsonl',
    ...described,
    sampled,
    pieces: isEmpty ? [] : await cutPieces(file, sample, growth, options.pieceBytes),
    details: { ...details, ...body },
  }
}

async function readSpots(file: ReadableFile, { packing, start: first }: Body, reader: JsonLinesReader): Promise<void> {
  const later = isSeekable(packing) ? SPOTS.map((share) => Math.floor(share * file.size) - SPOT_BYTES + 1) : []
  const windows = await Promise.all(
    [0, ...later].map(async (start) => {
      const window = new Window(textBlocks(file, packing, { start, end: start + SPOT_BYTES }), start)
      await window.advance(0, SPOT_BYTES).finally(() => window.close())
      return window
    }),
  )
  for (const window of windows) {
    reader.read(window, window.start === 0 ? first : nextLine(window.text, 0), window.text.length)
  }
}

export function readLines(
  file: ReadableFile,
  layout: SourceLayout<Body>,
  piece: Piece,
  options: SourceOptions,
  intake: RowIntake,
  onChunk: (chunk: Chunk) => Promise<void>,
): Promise<PieceOutcome> {
  const size = windowBytes(options, file)
  const needsMore = options.keepBadRows || options.markAbsent || options.nullValues?.length
  const reader = layout.envelope || needsMore ? new JsonLinesReader(intake) : new PlainLinesReader(intake, layout, size)
  return readRows(file, layout.details, piece, size, reader, onChunk)
}
