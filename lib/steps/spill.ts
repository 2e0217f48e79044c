/**
 * Source rows on their way from a split to the ranges: uncompressed, in blocks that follow key order. A range reads its part
 * of a spill with one request, and the ranges need not be chosen until every spill is written.
 */

import { randomUUID } from 'node:crypto'
import {
  bytesOf,
  type Column,
  fixedColumn,
  floatsOf,
  int32sOf,
  makeColumn,
  sliceColumn,
  valueBytes,
} from '../columns/column.js'
import { encodeKeys } from '../columns/encode-keys.js'
import { concat, scatter, takeRows } from '../columns/gather.js'
import { keyText, rowsInRange } from '../columns/keys.js'
import { groupByKey } from '../columns/order.js'
import { BOOLEAN, type DataType, DOUBLE, LONG, STRING, TIMESTAMPTZ, widthOf } from '../columns/types.js'
import { mapConcurrently } from '../concurrently.js'
import { allocate, allocateInt32s } from '../memory.js'
import { PARALLEL_REQUESTS } from '../storage/ranges.js'
import type { Storage } from '../storage/storage.js'
import type { Layout } from '../table/layout.js'
import type { Origin, RangeTask, Setting, Spill } from './documents.js'

/** What travels with a source row besides its data. */
const EXTRAS = {
  origin: DOUBLE,
  time: TIMESTAMPTZ,
  sequence: STRING,
  deleted: BOOLEAN,
  to: TIMESTAMPTZ,
  current: BOOLEAN,
  id: LONG,
}

export type Extra = keyof typeof EXTRAS

export interface SourceColumns {
  data: Column[]
  extras: Partial<Record<Extra, Column>>
}

export function extrasOf({ kind, config }: Setting): { name: Extra; type: DataType }[] {
  const wanted =
    kind === 'import'
      ? { origin: true, time: true, to: true, deleted: true, current: true, id: true }
      : { origin: true, time: config.timeColumn, sequence: config.sequenceColumn, deleted: config.operationColumn }
  return Object.entries(wanted).flatMap(([name, present]) =>
    present ? { name: name as Extra, type: EXTRAS[name as Extra] } : [],
  )
}

const PLACES = 2 ** 32

/** A row's piece and place as one number, which keeps source order. */
export function originsOf(piece: number, places: Int32Array): Column {
  const column = fixedColumn(DOUBLE, allocate(8 * places.length))
  const origins = floatsOf(column)
  for (let row = 0; row < places.length; row++) origins[row] = piece * PLACES + places[row]
  return column
}

export function unpackOrigin(origin: number): Origin {
  return [Math.floor(origin / PLACES), origin % PLACES]
}

const padded = (bytes: number) => (bytes + 7) & ~7

/** A block is a header, with its rows and each column's sizes, and then each column's validity, offsets and data. */
const headerBytes = (columns: number) => padded(4 + 8 * columns)

function partsOf(column: Column): Uint8Array[] {
  return [column.valid, column.offsets && bytesOf(column.offsets), valueBytes(column)].filter(
    (part) => part !== undefined,
  )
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
    sorted.map((column) => sliceColumn(column, start, Math.min(start + blockRows, rows))),
  )
  const offsets = [0]
  for (const block of blocks) {
    const body = block.flatMap(partsOf).reduce((sum, part) => sum + padded(part.length), 0)
    offsets.push(offsets[offsets.length - 1] + headerBytes(block.length) + body)
  }
  const bytes = allocate(offsets[blocks.length])
  blocks.forEach((block, index) => {
    writeBlock(block, bytes.subarray(offsets[index]))
  })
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

/** Each row goes to the block that key order gives it. Within a block rows stay in source order, which is quicker. */
function placesInBlocks(order: Int32Array, blockRows: number): Int32Array {
  const places = allocateInt32s(order.length)
  for (let rank = 0; rank < order.length; rank++) places[order[rank]] = (rank / blockRows) | 0
  const next = Int32Array.from({ length: Math.ceil(order.length / blockRows) }, (_, block) => block * blockRows)
  for (let row = 0; row < places.length; row++) places[row] = next[places[row]]++
  return places
}

function writeBlock(columns: Column[], output: Uint8Array): void {
  let at = headerBytes(columns.length)
  const header = int32sOf(output.fill(0, 0, at))
  header[0] = columns[0].length
  columns.forEach((column, index) => {
    header[1 + 2 * index] = column.valid?.length ?? 0
    header[2 + 2 * index] = valueBytes(column).length
    for (const part of partsOf(column)) {
      output.set(part, at)
      output.fill(0, at + part.length, at + padded(part.length))
      at += padded(part.length)
    }
  })
}

function* readBlocks(bytes: Uint8Array, types: DataType[]): Generator<Column[]> {
  let at = 0
  const next = (length: number) => {
    at += padded(length)
    return bytes.subarray(at - padded(length), at - padded(length) + length)
  }
  while (at < bytes.length) {
    const header = int32sOf(next(headerBytes(types.length)))
    yield types.map((type, index) => {
      const valid = header[1 + 2 * index] > 0 ? next(header[0]) : undefined
      const offsets = widthOf(type) === 0 ? int32sOf(next(4 * (header[0] + 1))) : undefined
      const data = next(header[2 + 2 * index])
      if (offsets) rebase(offsets)
      return makeColumn(type, header[0], data, offsets, valid)
    })
  }
}

function rebase(offsets: Int32Array): void {
  for (let row = offsets.length - 1; row >= 0; row--) offsets[row] -= offsets[0]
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
