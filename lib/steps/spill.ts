/**
 * Source rows on their way from a split to the ranges, in blocks that follow key order. A range reads its part of a
 * spill with one request, and the ranges need not be chosen until every spill is written.
 */
import { randomUUID } from 'node:crypto'
import { type Column, sizeOf, sliceRows } from '../columns/column.js'
import { encodeKeys } from '../columns/encode-keys.js'
import { concat, concatRows, scatter, takeRows } from '../columns/gather.js'
import { type KeyRange, keyText, overlaps, pagesOf, rowsInRange } from '../columns/keys.js'
import { groupByKey, placesInBlocks } from '../columns/order.js'
import { type DataType, widthOf } from '../columns/types.js'
import { mapConcurrently } from '../concurrently.js'
import { ByteSink } from '../formats/parquet/bytes.js'
import { lend } from '../kernels/memory.js'
import { SLACK_BYTES } from '../kernels/signatures.js'
import { extrasOf, type Reading, type SourceColumns } from '../sources/rows.js'
import { PARALLEL_REQUESTS } from '../storage/ranges.js'
import type { Storage } from '../storage/storage.js'
import type { Layout } from '../table/layout.js'
import type { Load } from '../table/ranges.js'
import type { RangeTask, Spill, SpillSlice } from './documents.js'
import {
  type BlockWriter,
  packedWriter,
  readBlocks,
  readPackedBlocks,
  writeBlock,
  writeNarrowBlock,
} from './spill-blocks.js'

/** Where a read costs as much as this many bytes, they come over a network, and compressing them pays. */
const REMOTE_GAP_BYTES = 2 ** 18

/** The columns of a spill: the data columns, or only those of the key, and then the extras. */
export interface SpillShape {
  keysOnly: boolean
  types: DataType[]
  key: number[]
}

export function shapeOf({ data, roles }: Layout, reading: Reading, keysOnly: boolean): SpillShape {
  const fields = keysOnly ? roles.key.map((index) => data[index]) : data
  const types = [...fields, ...extrasOf(reading)].map(({ type }) => type)
  return { keysOnly, types, key: keysOnly ? [...fields.keys()] : roles.key }
}

/** However narrow a row is, to sort and settle it takes as much memory as one of this size. */
const LEAST_ROW_BYTES = 64

/** What some of a spill's rows count for in a task. Those that are only keys are seldom settled. */
export function weightOf({ keysOnly, rows, memory }: Pick<Spill, 'keysOnly' | 'rows' | 'memory'>): number {
  return keysOnly ? memory : Math.max(memory, LEAST_ROW_BYTES * rows)
}

/** `parts` are sets of rows, taken one after another. */
export function writeSpill(staging: Storage, shape: SpillShape, parts: Column[][], blockCount: number): Promise<Spill> {
  // S3 limits the requests to each prefix.
  const id = randomUUID()
  const path = `${id[0]}/spill-${id}`
  // Keys that are numbers get short without Snappy.
  const isNarrow = shape.types.every((type) => [4, 8].includes(widthOf(type)))
  const packed = shape.keysOnly ? !isNarrow : staging.gapBytes >= REMOTE_GAP_BYTES
  const write = packed ? packedWriter() : shape.keysOnly ? writeNarrowBlock : writeBlock
  return lend(
    () => inBlocks(shape, concatRows(shape.types, parts), blockCount, write),
    async ({ bytes, ...spill }) => {
      await staging.write(path, bytes)
      return { path, keysOnly: shape.keysOnly, packed, ...spill }
    },
  )
}

function inBlocks({ key }: SpillShape, columns: Column[], blockCount: number, write: BlockWriter) {
  const rows = columns[0].length
  const blockRows = Math.ceil(rows / blockCount)
  const keys = encodeKeys(key.map((index) => columns[index]))
  const { order } = groupByKey(keys)
  const places = placesInBlocks(order, blockRows)
  const sorted = columns.map((column) => scatter(column, places))
  const starts = Array.from({ length: Math.ceil(rows / blockRows) }, (_, block) => block * blockRows)
  const memory = sizeOf(columns)
  const masks = columns.filter(({ valid }) => valid).length * rows
  const bytes = new ByteSink(memory + masks + SLACK_BYTES + 40 * (columns.length + 1) * starts.length)
  const offsets = [0]
  for (const start of starts) {
    write(sliceRows(sorted, start, Math.min(start + blockRows, rows)), bytes)
    offsets.push(bytes.length)
  }
  const firstKeys = starts.map((start) => keyText(keys, order[start]))
  return { bytes: bytes.written(), rows, memory, firstKeys, high: keyText(keys, order[rows - 1]), offsets }
}

export function loadsOf(spill: Spill): Load[] {
  const { firstKeys, high, offsets } = spill
  return firstKeys.map((low, block) => ({
    low,
    high: firstKeys[block + 1] ?? high,
    bytes: (weightOf(spill) * (offsets[block + 1] - offsets[block])) / offsets[firstKeys.length],
  }))
}

export function slicesOf(spills: readonly Spill[], range: KeyRange): SpillSlice[] {
  return spills.flatMap(({ path, keysOnly, packed, firstKeys, high, offsets }) => {
    if (!overlaps(firstKeys[0], high, range)) return []
    const { start, end } = pagesOf(firstKeys, range)
    return { path, keysOnly, packed, start: offsets[start], end: offsets[end] }
  })
}

/** The rows of a range that are in the slices of one shape. Rows with one key are in source order. */
export async function readSlicesOf(
  staging: Storage,
  { types, key, keysOnly }: SpillShape,
  slices: readonly SpillSlice[],
  range: KeyRange,
): Promise<Column[][]> {
  const keysOf = (block: Column[]) => encodeKeys(key.map((index) => block[index]))
  const own = slices.filter((slice) => slice.keysOnly === keysOnly)
  const read = await mapConcurrently(own, PARALLEL_REQUESTS, async ({ path, start, end, packed }) => {
    const blocks = (packed ? readPackedBlocks : readBlocks)(await staging.read(path, { range: { start, end } }), types)
    // Only the first and the last block can hold keys of other ranges.
    const isEdge = (index: number) =>
      (index === 0 && range.from !== undefined) || (index === blocks.length - 1 && range.to !== undefined)
    return blocks.map((block, index) => (isEdge(index) ? takeRows(block, rowsInRange(keysOf(block), range)) : block))
  })
  return read.flat()
}

export interface Spilled {
  /** Sets of data columns, or of key columns, one after another. */
  parts: Column[][]
  keys: Column
  extras: SourceColumns['extras']
}

export async function readSpills(
  staging: Storage,
  layout: Layout,
  { setting, spills, range }: RangeTask,
  keysOnly = false,
): Promise<Spilled> {
  const shape = shapeOf(layout, setting, keysOnly)
  const blocks = await readSlicesOf(staging, shape, spills, range)
  const joined = (index: number) =>
    concat(
      shape.types[index],
      blocks.map((block) => block[index]),
    )
  const extras = extrasOf(setting)
  return {
    parts: blocks,
    keys: encodeKeys(shape.key.map(joined)),
    extras: Object.fromEntries(
      extras.map(({ name }, index) => [name, joined(shape.types.length - extras.length + index)]),
    ),
  }
}
