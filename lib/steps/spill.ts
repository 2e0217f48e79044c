/**
 * Source rows on their way from a split to the ranges: uncompressed, in blocks that follow key order. A range reads its part
 * of a spill with one request, and the ranges need not be chosen until every spill is written.
 */

import { randomUUID } from 'node:crypto'
import { bytesOf, type Column, int32sOf, makeColumn, sliceColumn, valueBytes } from '../columns/column.js'
import { encodeKeys } from '../columns/encode-keys.js'
import { concat, scatter, shiftOffsets, takeRows } from '../columns/gather.js'
import { keyText } from '../columns/keys.js'
import { groupByKey, placesInBlocks, rowsInRange } from '../columns/order.js'
import { type DataType, widthOf } from '../columns/types.js'
import { mapConcurrently } from '../concurrently.js'
import { allocate, allocateInt32s } from '../kernels/memory.js'
import { extrasOf, type SourceColumns } from '../sources/rows.js'
import { PARALLEL_REQUESTS } from '../storage/ranges.js'
import type { Storage } from '../storage/storage.js'
import type { Layout } from '../table/layout.js'
import type { RangeTask, Spill } from './documents.js'

const padded = (bytes: number) => (bytes + 7) & ~7

/** A block is a header, with its rows and each column's sizes, and then each column's validity, offsets and data. */
function blockOf(columns: Column[]): Uint8Array[] {
  const sizes = columns.flatMap((column) => [column.valid?.length ?? 0, valueBytes(column).length])
  const parts = columns.flatMap((column) => [
    column.valid,
    column.offsets && bytesOf(fromZero(column.offsets)),
    valueBytes(column),
  ])
  return [bytesOf(Int32Array.from([columns[0].length, ...sizes])), ...parts.filter((part) => part !== undefined)]
}

function fromZero(offsets: Int32Array): Int32Array {
  const shifted = allocateInt32s(offsets.length).fill(0, 0, 1)
  shiftOffsets(offsets, -offsets[0], shifted, 0)
  return shifted
}

/** `columns` are the data columns and then the extras. */
export async function writeSpill(
  staging: Storage,
  columns: Column[],
  key: number[],
  blockCount: number,
): Promise<Spill> {
  const rows = columns[0].length
  const blockRows = Math.ceil(rows / blockCount)
  const keys = encodeKeys(key.map((index) => columns[index]))
  const { order } = groupByKey(keys)
  const places = placesInBlocks(order, blockRows)
  const sorted = columns.map((column) => scatter(column, places))
  const starts = Array.from({ length: Math.ceil(rows / blockRows) }, (_, block) => block * blockRows)
  const blocks = starts.map((start) =>
    blockOf(sorted.map((column) => sliceColumn(column, start, Math.min(start + blockRows, rows)))),
  )
  const offsets = [0]
  for (const block of blocks)
    offsets.push(block.reduce((end, part) => end + padded(part.length), offsets[offsets.length - 1]))
  const bytes = allocate(offsets[blocks.length])
  let at = 0
  for (const part of blocks.flat()) {
    // Padding is cleared, so that no stale memory is stored.
    bytes.fill(0, at + part.length, at + padded(part.length)).set(part, at)
    at += padded(part.length)
  }
  const path = `spill-${randomUUID()}`
  await staging.write(path, bytes)
  return {
    path,
    rows,
    firstKeys: starts.map((start) => keyText(keys, order[start])),
    high: keyText(keys, order[rows - 1]),
    offsets,
  }
}

function* readBlocks(bytes: Uint8Array, types: DataType[]): Generator<Column[]> {
  let at = 0
  const next = (length: number) => {
    at += padded(length)
    return bytes.subarray(at - padded(length), at - padded(length) + length)
  }
  while (at < bytes.length) {
    const header = int32sOf(next(4 + 8 * types.length))
    yield types.map((type, index) => {
      const valid = header[1 + 2 * index] > 0 ? next(header[0]) : undefined
      const offsets = widthOf(type) === 0 ? int32sOf(next(4 * (header[0] + 1))) : undefined
      const data = next(header[2 + 2 * index])
      return makeColumn(type, header[0], data, offsets, valid)
    })
  }
}

export interface Spilled {
  /** Sets of data columns, one after another. */
  parts: Column[][]
  keys: Column
  extras: SourceColumns['extras']
}

/** The source rows of a range. Rows with one key are in source order. */
export async function readSpills(
  staging: Storage,
  layout: Layout,
  { setting, spills, range }: RangeTask,
): Promise<Spilled> {
  const extras = extrasOf(setting)
  const types = [...layout.data, ...extras].map(({ type }) => type)
  const keysOf = (block: Column[]) => encodeKeys(layout.roles.key.map((index) => block[index]))
  const read = await mapConcurrently(spills, PARALLEL_REQUESTS, async ({ path, start, end }) => {
    const blocks = [...readBlocks(await staging.read(path, { range: { start, end } }), types)]
    // Only the first and the last block can hold keys of other ranges.
    return blocks.map((block, index) =>
      index > 0 && index < blocks.length - 1 ? block : takeRows(block, rowsInRange(keysOf(block), range)),
    )
  })
  const blocks = read.flat()
  const joined = (index: number) =>
    concat(
      types[index],
      blocks.map((block) => block[index]),
    )
  return {
    parts: blocks,
    keys: encodeKeys(layout.roles.key.map(joined)),
    extras: Object.fromEntries(extras.map(({ name }, index) => [name, joined(layout.data.length + index)])),
  }
}
