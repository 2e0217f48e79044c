/** Fetches the pages that hold some rows of a table's own file, and makes columns of those rows. */
import type { Column } from '../../columns/column.js'
import { concat, take } from '../../columns/gather.js'
import { partitionPoint } from '../../columns/keys.js'
import { allocateInt32s } from '../../kernels/memory.js'
import { readRanges } from '../../storage/ranges.js'
import type { ByteRange, ReadableFile } from '../../storage/storage.js'
import { check, DamageError } from './damage.js'
import { assemble } from './decode/assemble.js'
import type { Faults } from './decode/convert.js'
import type { ColumnChunk } from './decode/footer.js'
import type { PageLocation } from './decode/offset-index.js'
import { type ChunkDecoder, readPageHeader } from './decode/page.js'
import { LeafSink } from './decode/page-reader.js'
import type { Leaf, Shape } from './schema.js'

export interface IndexedChunk {
  leaf: Leaf
  chunk: ColumnChunk
  pages: PageLocation[]
  decoder: ChunkDecoder
}

/** A chunk with only the pages that are wanted, and their bytes. */
export type FetchedChunk = IndexedChunk & { parts: Uint8Array[] }

/** Sizes in the footer have no checksum, so memory past this is taken only as values turn up. */
const MAX_GUESS = 2 ** 25

/** What a look-up may read beyond its pages, as a share of them, to save requests. */
const MAX_WASTE = 0.6

/** With a run of wanted rows in every so many of some pages, it is quicker to decode them whole, and then pick. */
const DENSE_ROWS = 1024

/** Rows that are decoded together, into memory that stays in the processor's cache. */
const ROWS_AT_ONCE = 16_384

const NO_FAULTS: Faults = {
  cutNanoseconds: false,
  report(_, fault) {
    throw new DamageError(fault)
  },
}

/** `spans` has the start and the end of each run of rows. */
export async function fetchPages(file: ReadableFile, chunks: IndexedChunk[], spans: number[]): Promise<FetchedChunk[]> {
  const plans = chunks.map(({ chunk, pages, decoder }) => ({
    dictionary: chunk.hasDictionary && !decoder.dictionary ? [{ start: chunk.start, end: pages[0].start }] : [],
    pages: pagesHolding(pages, spans),
  }))
  const ranges = plans.flatMap((plan) => [...plan.dictionary, ...plan.pages])
  const parts = await readRanges(spans.length > 2 ? { ...file, gapBytes: lookUpGap(file, ranges) } : file, ranges)
  let next = 0
  return chunks.map((chunk, index) => {
    const { dictionary, pages } = plans[index]
    const entries = dictionary.length > 0 ? parts[next++] : undefined
    // Another read may have loaded it in the meantime.
    if (entries && !chunk.decoder.dictionary) chunk.decoder.loadDictionary(readPageHeader(entries), entries)
    next += pages.length
    return { ...chunk, pages, parts: parts.slice(next - pages.length, next) }
  })
}

/** A sink for this share of a chunk's rows. */
function sinkFor({ leaf, chunk }: FetchedChunk, share: number): LeafSink {
  const guess = (total: number) => Math.min(Math.ceil(total * Math.min(1.1 * share, 1)), MAX_GUESS)
  return new LeafSink(leaf, guess(chunk.entries), guess(Math.max(chunk.decodedBytes ?? 0, 0)))
}

/** The spans have `count` rows, of the file's `total`. */
export function readSpans(shape: Shape, chunks: FetchedChunk[], spans: number[], count: number, total: number): Column {
  const leaves = chunks.map((chunk) => {
    const sink = sinkFor(chunk, count / total)
    takeSpans(chunk.decoder, chunk.pages, chunk.parts, spans, sink)
    return sink.finish(NO_FAULTS)
  })
  return assemble(shape, leaves, count)
}

export function isDense(pages: PageLocation[], spans: number[]): boolean {
  return (
    (spans.length / 2) * DENSE_ROWS > pages.reduce((sum, { firstRow, endRow }) => sum + endRow - firstRow, DENSE_ROWS)
  )
}

/** Some fetched pages, the rows that they have in all, and the places among those of the rows to pick. */
export interface PageBatch {
  first: number
  end: number
  spans: number[]
  count: number
  rows: Int32Array
}

/** These serve every column that breaks into pages at the same rows. */
export function picksOf(pages: PageLocation[], rows: Int32Array): PageBatch[] {
  const places = allocateInt32s(rows.length)
  const batches: PageBatch[] = []
  for (let end = 0, next = 0; end < pages.length; ) {
    const [first, from] = [end, next]
    const spans: number[] = []
    let count = 0
    while (end < pages.length && count < ROWS_AT_ONCE) {
      const { firstRow, endRow } = pages[end++]
      for (; next < rows.length && rows[next] < endRow; next++) places[next] = count + rows[next] - firstRow
      spans.push(firstRow, endRow)
      count += endRow - firstRow
    }
    batches.push({ first, end, spans, count, rows: places.subarray(from, next) })
  }
  return batches
}

export function readPicks(shape: Shape, chunks: FetchedChunk[], picks: PageBatch[], total: number): Column {
  const sinks = chunks.map((chunk) => sinkFor(chunk, picks[0].count / total))
  const picked = picks.map(({ first, end, spans, count, rows }) => {
    const leaves = chunks.map(({ decoder, pages, parts }, index) => {
      sinks[index].clear()
      takeSpans(decoder, pages.slice(first, end), parts.slice(first, end), spans, sinks[index])
      return sinks[index].finish(NO_FAULTS)
    })
    return take(assemble(shape, leaves, count), rows)
  })
  return concat(picked[0].type, picked)
}

/** Scattered pages are fetched together only across the shortest gaps, or a look-up on S3 would read whole files. */
function lookUpGap({ size, gapBytes }: ReadableFile, ranges: ByteRange[]): number {
  if (size <= gapBytes) return gapBytes
  const sorted = ranges.toSorted((a, b) => a.start - b.start)
  const gaps = sorted.slice(1).map(({ start }, index) => start - sorted[index].end)
  let spare = MAX_WASTE * ranges.reduce((sum, { start, end }) => sum + end - start, 0)
  for (const gap of gaps.sort((a, b) => a - b)) {
    spare -= gap
    if (spare < 0) return Math.min(gapBytes, gap - 1)
  }
  return gapBytes
}

function pagesHolding(pages: PageLocation[], spans: number[]): PageLocation[] {
  return pages.filter(({ firstRow, endRow }) => {
    const next = partitionPoint(spans.length / 2, (span) => spans[2 * span + 1] <= firstRow)
    return spans[2 * next] < endRow
  })
}

function takeSpans(decoder: ChunkDecoder, pages: PageLocation[], parts: Uint8Array[], spans: number[], sink: LeafSink) {
  let next = 0
  pages.forEach(({ firstRow, endRow }, index) => {
    const header = readPageHeader(parts[index])
    const page = decoder.open(header, parts[index])
    for (let row = firstRow; next < spans.length && spans[next] < endRow; next += 2) {
      if (spans[next] > row) row += page.take(spans[next] - row)
      const end = Math.min(spans[next + 1], endRow)
      check(page.take(end - row, sink) === end - row, 'a page lacks rows')
      row = end
      if (spans[next + 1] > endRow) break
    }
  })
}
