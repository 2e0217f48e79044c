import type { ColumnMetaData, Statistics } from 'hyparquet'
import { valueBytes } from '../../../columns/column.js'
import { ByteSink } from '../bytes.js'
import type { Leaf } from '../schema.js'
import { bitWidthOf, countOf, endOfRows, type LeafData } from '../values.js'
import { type Bounds, boundsOf, countNans } from './bounds.js'
import { buildDictionary, type Dictionary } from './dictionary.js'
import { writePage } from './pages.js'
import { plainBytes, writePlain } from './plain.js'
import { writeRepeat, writeRuns } from './runs.js'

export interface WrittenChunk {
  meta: ColumnMetaData
  /** Each page's offset, size and first row. */
  pages: [number, number, number][]
  /** Every row is the same, and so they are all in one page. */
  isUniform: boolean
  bounds: Bounds
  nulls: number
  nans: number | undefined
}

/** Below this, compression gains too little. */
const MIN_COMPRESSED_BYTES = 1024

const SMALL_PAGE_BYTES = 13 * 1024

/** Buffers that the chunks of a file use one after another. */
export type Scratch = Record<'body' | 'packed' | 'indexes', ByteSink>

export function newScratch(): Scratch {
  return { body: new ByteSink(0), packed: new ByteSink(0), indexes: new ByteSink(0) }
}

/** Appends the pages of a leaf to `to`, whose first byte is at `base` in the file. */
export function writeChunk(
  leaf: Leaf,
  data: LeafData,
  leastRows: number,
  to: ByteSink,
  base: number,
  scratch: Scratch,
): WrittenChunk {
  const { count, defs, reps, values } = data
  const { body } = scratch
  const start = to.length
  const dictionary = buildDictionary(leaf, values, scratch.indexes)
  const encoding = dictionary ? 'RLE_DICTIONARY' : 'PLAIN'
  const compress = plainBytes(leaf, dictionary?.entries ?? values) >= MIN_COMPRESSED_BYTES
  const packed = compress ? scratch.packed : undefined
  let uncompressed = 0
  if (dictionary) {
    const entries = dictionary.entries.length
    body.length = 0
    writePlain(leaf, dictionary.entries, 0, entries, body)
    uncompressed += writePage({ type: 'DICTIONARY_PAGE', encoding: 'PLAIN', entries, body: body.written() }, packed, to)
  }

  const [bounds, nulls, nans] = [boundsOf(dictionary?.entries ?? values), count - values.length, countNans(values)]
  const isOneValue =
    dictionary?.entries.length === 1 || (values.type.kind === 'boolean' && bounds.lower === bounds.upper)
  const isUniform = count > leastRows && leaf.path.length === 1 && (nulls === count || (nulls === 0 && isOneValue))
  const pageRows = isUniform ? count : leastRows * pageFactor(leaf, data, dictionary, leastRows)
  const pages: WrittenChunk['pages'] = []
  for (let entry = 0, value = 0; entry < count; ) {
    const end = reps ? endOfRows(reps, entry, pageRows) : Math.min(count, entry + pageRows)
    const endValue = defs ? value + countOf(defs, leaf.maxDef, entry, end) : end
    body.length = 0
    writeLevels(reps, leaf.maxRep, entry, end, body)
    writeLevels(defs, leaf.maxDef, entry, end, body)
    if (dictionary) {
      body.byte(dictionary.bitWidth)
      writeRuns(dictionary.indexes, value, endValue, dictionary.bitWidth, body)
    } else {
      writePlain(leaf, values, value, endValue, body)
    }
    const at = to.length
    uncompressed += writePage({ type: 'DATA_PAGE', encoding, entries: end - entry, body: body.written() }, packed, to)
    pages.push([base + at, to.length - at, pages.length * pageRows])
    entry = end
    value = endValue
  }

  const meta: ColumnMetaData = {
    type: leaf.element.type ?? 'BYTE_ARRAY',
    encodings: dictionary ? ['PLAIN', 'RLE', encoding] : ['PLAIN', 'RLE'],
    path_in_schema: leaf.path,
    codec: compress ? 'SNAPPY' : 'UNCOMPRESSED',
    num_values: BigInt(count),
    total_uncompressed_size: BigInt(uncompressed),
    total_compressed_size: BigInt(to.length - start),
    data_page_offset: BigInt(pages[0][0]),
    dictionary_page_offset: dictionary && BigInt(base + start),
    statistics: statisticsOf(nans ? {} : bounds, nulls, nans !== undefined),
    encoding_stats: [
      ...(dictionary ? [{ page_type: 'DICTIONARY_PAGE', encoding: 'PLAIN', count: 1 } as const] : []),
      { page_type: 'DATA_PAGE', encoding, count: pages.length },
    ],
    size_statistics: values.offsets && { unencoded_byte_array_data_bytes: BigInt(valueBytes(values).length) },
  }
  return { meta, pages, isUniform, bounds, nulls, nans }
}

/** A page costs the same to write and to open whatever it holds, so those of a narrow column take more rows. */
function pageFactor(
  leaf: Leaf,
  { count, values }: LeafData,
  dictionary: Dictionary | undefined,
  leastRows: number,
): number {
  // The leaves of a nested column are read together, so they must all break at the same rows.
  if (leaf.path.length > 1) return 1
  const bits = values.type.kind === 'boolean' ? 1 : dictionary?.bitWidth
  const rowBytes = (bits ? (values.length * bits) / 8 : plainBytes(leaf, values)) / count
  return [8, 4, 2].find((times) => times * leastRows * rowBytes <= SMALL_PAGE_BYTES) ?? 1
}

function writeLevels(
  levels: Uint8Array | undefined,
  highest: number,
  start: number,
  end: number,
  body: ByteSink,
): void {
  if (highest === 0) return
  const at = body.claim(4)
  if (levels) writeRuns(levels, start, end, bitWidthOf(highest), body)
  else writeRepeat(highest, end - start, bitWidthOf(highest), body)
  body.view.setInt32(at, body.length - at - 4, true)
}

/** Parquet wants a zero bound to cover both zeros. Beside a NaN there are no bounds, since readers would prune it. */
function statisticsOf({ lower, upper }: Bounds, nulls: number, floats: boolean): Statistics {
  return {
    null_count: BigInt(nulls),
    min_value: floats && lower === 0 ? -0 : (lower as Statistics['min_value']),
    max_value: floats && upper === 0 ? 0 : (upper as Statistics['max_value']),
  }
}
