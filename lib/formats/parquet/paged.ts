import { type Column, nullColumn } from '../../columns/column.js'
import type { Field } from '../../columns/types.js'
import { readRanges } from '../../storage/ranges.js'
import type { ByteRange, ReadableFile } from '../../storage/storage.js'
import { widen } from '../../values/widen.js'
import { ByteSink } from './bytes.js'
import { check, DamageError, faultOf, UnsupportedError } from './damage.js'
import { assemble } from './decode/assemble.js'
import { loadCodec } from './decode/codecs.js'
import type { Faults } from './decode/convert.js'
import { type ColumnChunk, type RowGroup, readFooter } from './decode/footer.js'
import { type PageLocation, readOffsetIndex } from './decode/offset-index.js'
import { ChunkDecoder, readPageHeader } from './decode/page.js'
import { LeafSink } from './decode/page-reader.js'
import { columnNodes, type Leaf, shapeOf } from './schema.js'
import type { LeafData } from './values.js'

/** A span of rows, or row numbers in ascending order with none twice. */
export type Selection = { start: number; end: number } | Int32Array

/** A file that `writeParquet` made. Damage is an `Error` that names it. */
export interface PagedFile {
  rows: number
  metadata: Record<string, string>
  fields: Field[]
  /** Matches columns by field id. One that the file lacks is null, and one that it holds narrower is widened. */
  read(fields: Field[], selection?: Selection): Promise<Column[]>
}

interface IndexedChunk {
  leaf: Leaf
  chunk: ColumnChunk
  pages: PageLocation[]
  decoder: ChunkDecoder
}

/** Enough for the footer and the page indexes of all but very wide files. */
const tailBytesOf = (file: ReadableFile) => 32 * 1024 + Math.ceil(file.size / 512)

/** Sizes in the footer have no checksum, so memory past this is taken only as values turn up. */
const MAX_GUESS = 2 ** 25

/** What a look-up may read beyond its pages, as a share of them, to save requests. */
const MAX_WASTE = 0.6

const NO_FAULTS: Faults = {
  cutNanoseconds: false,
  report(_, fault) {
    throw new DamageError(fault)
  },
}

export function openPaged(source: ReadableFile): Promise<PagedFile> {
  return naming(source, async () => {
    const { file, schema, groups, metadata } = await readFooter(source, tailBytesOf(source))
    check(groups.length <= 1, 'it has several row groups')
    const rows = groups[0]?.rows ?? 0
    const shapes = new Map(columnNodes(schema).map((node) => [node.element.field_id, shapeOf(node)]))
    const chunks = new Map<Leaf, IndexedChunk>()

    const read = async (fields: Field[], spans: number[]) => {
      let count = 0
      for (let i = 0; i < spans.length; i += 2) count += spans[i + 1] - spans[i]
      const leaves = count === 0 ? [] : [...new Set(fields.flatMap(({ id }) => shapes.get(id)?.leaves ?? []))]
      const unseen = leaves.filter((leaf) => !chunks.has(leaf))
      for (const chunk of await indexChunks(file, groups[0], unseen)) chunks.set(chunk.leaf, chunk)
      const wanted = leaves.flatMap((leaf) => chunks.get(leaf) ?? [])
      const data = await readLeaves(file, wanted, spans, count / rows)
      return fields.map(({ id, type }) => {
        const shape = shapes.get(id)
        if (!shape || count === 0) return nullColumn(type, count)
        const parts = shape.leaves.flatMap((leaf) => data.get(leaf) ?? [])
        return widen(assemble(shape, parts, count), type)
      })
    }

    return {
      rows,
      metadata,
      fields: [...shapes.values()].map((shape) => shape.field),
      async read(fields, selection = { start: 0, end: rows }) {
        const spans = spansOf(selection, rows)
        return naming(file, () => read(fields, spans))
      },
    }
  })
}

async function naming<T>(file: ReadableFile, work: () => Promise<T>): Promise<T> {
  try {
    return await work()
  } catch (error) {
    const fault = error instanceof UnsupportedError ? error.message : faultOf(error)
    throw fault ? new Error(`${file.name} is damaged: ${fault}.`, { cause: error }) : error
  }
}

/** The start and the end of each run of rows. */
function spansOf(selection: Selection, rows: number): number[] {
  const spans = selection instanceof Int32Array ? [] : [selection.start, selection.end]
  if (selection instanceof Int32Array) {
    for (let i = 0; i < selection.length; i++) {
      const start = selection[i]
      while (i + 1 < selection.length && selection[i + 1] === selection[i] + 1) i++
      spans.push(start, selection[i] + 1)
    }
  }
  if (!spans.every((row, index) => row >= (index > 0 ? spans[index - 1] : 0) && row <= rows)) {
    throw new RangeError(`The rows to read must ascend, and lie within the file's ${rows}`)
  }
  return spans
}

async function indexChunks(file: ReadableFile, group: RowGroup, leaves: Leaf[]): Promise<IndexedChunk[]> {
  const chunks = leaves.map((leaf) => group.chunk(leaf.index))
  const ranges = chunks.flatMap((chunk) => chunk.offsetIndex ?? [])
  check(ranges.length === chunks.length, 'it has no index of pages')
  const indexes = await readRanges(file, ranges)
  // Each page is done with before the next is opened, so the columns share this.
  const pageStore = new ByteSink(0)
  return Promise.all(
    chunks.map(async (chunk, i) => ({
      leaf: leaves[i],
      chunk,
      pages: readOffsetIndex(indexes[i], chunk, group.rows),
      decoder: new ChunkDecoder(leaves[i], await loadCodec(chunk.codec), pageStore),
    })),
  )
}

/** `share` is the part of the file's rows that the spans cover. */
async function readLeaves(file: ReadableFile, chunks: IndexedChunk[], spans: number[], share: number) {
  const plans = chunks.map(({ chunk, pages, decoder }) => ({
    dictionary: chunk.hasDictionary && !decoder.dictionary ? [{ start: chunk.start, end: pages[0].start }] : [],
    pages: pagesHolding(pages, spans),
  }))
  const ranges = plans.flatMap((plan) => [...plan.dictionary, ...plan.pages])
  const parts = await readRanges(spans.length > 2 ? { ...file, gapBytes: lookUpGap(file, ranges) } : file, ranges)
  const data = new Map<Leaf, LeafData>()
  let next = 0
  for (const [index, { leaf, chunk, decoder }] of chunks.entries()) {
    const { dictionary, pages } = plans[index]
    const entries = dictionary.length > 0 ? parts[next++] : undefined
    // Another read may have loaded it in the meantime.
    if (entries && !decoder.dictionary) decoder.loadDictionary(readPageHeader(entries), entries)
    const guess = (total: number) => Math.min(Math.ceil(total * share * (share < 1 ? 1.1 : 1)), MAX_GUESS)
    const sink = new LeafSink(leaf, guess(chunk.entries), guess(Math.max(chunk.decodedBytes ?? 0, 0)))
    takeSpans(decoder, pages, parts.slice(next, next + pages.length), spans, sink)
    next += pages.length
    data.set(leaf, sink.finish(NO_FAULTS))
  }
  return data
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
  let next = 0
  return pages.filter(({ firstRow, endRow }) => {
    while (next < spans.length && spans[next + 1] <= firstRow) next += 2
    return next < spans.length && spans[next] < endRow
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
