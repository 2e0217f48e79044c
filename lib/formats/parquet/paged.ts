import { type Column, nullColumn } from '../../columns/column.js'
import type { Field } from '../../columns/types.js'
import { readRanges } from '../../storage/ranges.js'
import type { ReadableFile } from '../../storage/storage.js'
import { widen } from '../../values/widen.js'
import { ByteSink } from './bytes.js'
import { check, faultOf, UnsupportedError } from './damage.js'
import { loadCodec } from './decode/codecs.js'
import { type RowGroup, readFooter } from './decode/footer.js'
import { readOffsetIndex } from './decode/offset-index.js'
import { ChunkDecoder } from './decode/page.js'
import {
  fetchPages,
  type IndexedChunk,
  isDense,
  type PageBatch,
  picksOf,
  readPicks,
  readSpans,
} from './paged-columns.js'
import { ATTACHMENT, columnNodes, type Leaf, shapeOf, UNIFORM } from './schema.js'

/** A span of rows, or row numbers in ascending order with none twice. */
export type Selection = { start: number; end: number } | Int32Array

/** A file that `writeParquet` made. Damage is an `Error` that names it. */
export interface PagedFile {
  rows: number
  metadata: Record<string, string>
  fields: Field[]
  /** Matches columns by field id. One that the file lacks is null, and one that it holds narrower is widened. */
  read(fields: Field[], selection?: Selection): Promise<Column[]>
  /** False unless the file has one of just that length. */
  readAttachment(into: Uint8Array): Promise<boolean>
}

/** Enough for the footer and the page indexes of all but very wide files. */
const tailBytesOf = (file: ReadableFile) => 32 * 1024 + Math.ceil(file.size / 512)

export function openPaged(source: ReadableFile): Promise<PagedFile> {
  return naming(source, async () => {
    const { file, schema, groups, metadata } = await readFooter(source, tailBytesOf(source))
    check(groups.length <= 1, 'it has several row groups')
    const rows = groups[0]?.rows ?? 0
    const shapes = new Map(columnNodes(schema).map((node) => [node.element.field_id, shapeOf(node)]))
    const chunks = new Map<Leaf, IndexedChunk>()
    const uniform = new Set(metadata[UNIFORM]?.split(',').map(Number))
    // The footer has no checksum, so its word alone is not taken.
    const isUniform = (leaf: Leaf) => uniform.has(leaf.index) && chunks.get(leaf)?.pages.length === 1

    const read = async (fields: Field[], selection: Selection, spans: number[]) => {
      let count = 0
      for (let i = 0; i < spans.length; i += 2) count += spans[i + 1] - spans[i]
      const leaves = count === 0 ? [] : [...new Set(fields.flatMap(({ id }) => shapes.get(id)?.leaves ?? []))]
      const unseen = leaves.filter((leaf) => !chunks.has(leaf))
      for (const chunk of await indexChunks(file, groups[0], unseen)) chunks.set(chunk.leaf, chunk)
      const wanted = leaves.flatMap((leaf) => chunks.get(leaf) ?? [])
      const fetched = new Map((await fetchPages(file, wanted, spans)).map((chunk) => [chunk.leaf, chunk]))
      const picksByPageRows = new Map<number, PageBatch[]>()
      return fields.map(({ id, type }) => {
        const shape = shapes.get(id)
        if (!shape || count === 0) return nullColumn(type, count)
        const own = shape.leaves.flatMap((leaf) => fetched.get(leaf) ?? [])
        if (shape.leaves.every(isUniform)) return widen(readSpans(shape, own, [0, count], count, rows), type)
        const [{ leaf, pages }] = own
        if (!(selection instanceof Int32Array && isDense(pages, spans)))
          return widen(readSpans(shape, own, spans, count, rows), type)
        const pageRows = (chunks.get(leaf) as IndexedChunk).pages[0].endRow
        const picks = picksByPageRows.get(pageRows) ?? picksOf(pages, selection)
        picksByPageRows.set(pageRows, picks)
        return widen(readPicks(shape, own, picks, rows), type)
      })
    }

    return {
      rows,
      metadata,
      fields: [...shapes.values()].map((shape) => shape.field),
      async readAttachment(into) {
        const [start, length] = metadata[ATTACHMENT]?.split(',').map(Number) ?? []
        if (!(start >= 0 && length === into.length && start + length <= file.size)) return false
        const bytes = await file.read({ start, end: start + length }, into)
        if (bytes !== into) into.set(bytes)
        return true
      },
      async read(fields, selection = { start: 0, end: rows }) {
        const spans = spansOf(selection, rows)
        return naming(file, () => read(fields, selection, spans))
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
