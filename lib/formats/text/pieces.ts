/** Cuts a text file into pieces, and walks through one of them a window at a time. */
import { bufferOf } from '../../columns/column.js'
import { addProblem, noProblems, type Problems } from '../../problems.js'
import type { ReadableFile } from '../../storage/storage.js'
import { MAX_EXPANSION, MAX_ROW_BYTES, mebibytes } from '../limits.js'
import type { Chunk, Piece, PieceOutcome, RowProblem, SourceOptions } from '../source.js'
import { isSeekable, OVERRUN_BYTES, type Packing, textBlocks } from './blocks.js'
import { nextLine, Window } from './lines.js'
import { SAMPLE_BYTES, type Sample } from './sample.js'

/** Where a text file's rows are. Plain JSON. */
export interface Body {
  packing: Packing
  /** The bytes of text, and the lines, before the first row. */
  start: number
  lines: number
}

/** The part of reading that depends on the format. */
export interface RowReader {
  /** The lines passed so far. */
  lines: number
  readonly problems: Problems<RowProblem>
  /** Reads up to a chunk of the rows that start from `at` and before `stop`, and says where it got to. */
  read(window: Window, at: number, stop: number): { end: number; chunk?: Chunk }
  /** Which line, from the one at `at` on, most likely starts a row. By default that very one. */
  guessRow?(text: Buffer, at: number): number
}

/** Columns are copied out of a window one after another, which is fastest while it stays in the processor's cache. */
const MAX_WINDOW_BYTES = 2 ** 20

export function windowBytes({ chunkBytes }: SourceOptions, file: ReadableFile): number {
  return Math.max(16, Math.min(chunkBytes, MAX_WINDOW_BYTES, 64 * file.size))
}

/** `growth` is the memory that rows take once decoded, for each byte of their text. */
export async function cutPieces(
  file: ReadableFile,
  sample: Sample,
  growth: number,
  pieceBytes: number,
): Promise<Piece[]> {
  if (!isSeekable(sample.packing)) {
    return [{ start: 0, end: file.size, exact: true, bytes: Math.ceil(growth * (await textSize(file, sample))) }]
  }
  const count = Math.min(Math.ceil((growth * file.size) / pieceBytes), file.size)
  return Array.from({ length: count }, (_, index) => {
    const [start, end] = [index, index + 1].map((cut) => Math.floor(file.size * (cut / count)))
    return { start, end, exact: index === 0, bytes: Math.ceil(growth * (end - start)) }
  })
}

async function textSize(file: ReadableFile, { whole, text, packing }: Sample): Promise<number> {
  if (whole) return text.length
  if (!packing.compression) return file.size
  // The size that gzip states wraps at 4 GiB and covers only the last member, so it is held within likely ratios.
  const trailer = bufferOf(await file.read({ start: file.size - 4, end: file.size }))
  const stated = packing.compression === 'gzip' ? trailer.readUInt32LE() : 5 * file.size
  if (file.size > SAMPLE_BYTES && stated < MAX_EXPANSION * file.size) {
    return Math.max(3 * file.size, Math.min(stated, 100 * file.size))
  }
  // Measuring is cheap for a small file, and refuses one that expands too far before any row of it is parsed.
  let size = 0
  for await (const block of textBlocks(file, packing, { start: 0, end: file.size })) size += block.length
  return size
}

/** A fault is reported and never thrown here, since it may only be the effect of a wrong guess at the piece's start. */
export async function readRows(
  file: ReadableFile,
  body: Body,
  piece: Piece,
  size: number,
  reader: RowReader,
  onChunk: (chunk: Chunk) => Promise<void>,
): Promise<PieceOutcome> {
  if (piece.start >= piece.end) return { start: piece.start, end: piece.start, places: 0, problems: noProblems() }
  // A line starts right at the cut only if the byte before it ends one.
  const from = piece.exact ? piece.start : piece.start - 1
  const stop = isSeekable(body.packing) ? piece.end : Number.POSITIVE_INFINITY
  const window = new Window(textBlocks(file, body.packing, { start: from, end: piece.end }), from)
  let start = piece.exact ? piece.start : undefined
  let at = piece.start === 0 ? body.start : 0
  if (piece.start === 0) reader.lines = body.lines
  const nextSize = () => Math.min(size, Math.max(stop - window.start - at, 0) + OVERRUN_BYTES / 2)
  const outcome = (place: number) => {
    const end = isSeekable(body.packing) ? Math.min(place, file.size) : file.size
    return { start: Math.min(start ?? end, end), end, places: reader.lines, problems: reader.problems }
  }
  try {
    // The window grows for as long as not even one row fits in it.
    for (let wanted = nextSize() + at; ; wanted = Math.min(2 * wanted, MAX_ROW_BYTES)) {
      const passed = Math.min(at, window.text.length)
      await window.advance(passed, wanted)
      at -= passed
      if (start === undefined && window.text.length > 0) {
        at = reader.guessRow?.(window.text, nextLine(window.text, 0)) ?? nextLine(window.text, 0)
        start = Math.max(window.start + at, body.start)
        at = start - window.start
      }
      while (at < window.text.length && window.start + at < stop) {
        const { end, chunk } = reader.read(window, at, Math.min(window.text.length, stop - window.start))
        if (chunk) await onChunk(chunk)
        if (end === at) break
        at = end
        wanted = Math.ceil(nextSize() / 2)
      }
      if (window.last || (start !== undefined && window.start + at >= stop)) return outcome(window.start + at)
      if (wanted >= MAX_ROW_BYTES) break
    }
    const message = `The row is longer than the limit of ${mebibytes(MAX_ROW_BYTES)}. Look for a quote that is never closed`
    addProblem(reader.problems, () => ({ place: reader.lines + 1, message }))
    return outcome(file.size)
  } finally {
    await window.close()
  }
}
