import { allocate, allocateInt32s } from '../kernels/memory.js'
import { runKernel } from '../kernels/run.js'
import { SLACK_BYTES } from '../kernels/signatures.js'
import { bytesOf, type Column, checkColumnSize, ifAnyNull, makeColumn, sliceColumn, valueBytes } from './column.js'
import { type DataType, widthOf } from './types.js'

/** In a list of rows to take, stands for a null. */
export const NO_ROW = -1

/** The given rows of a column, in the given order. */
export function take(column: Column, rows: Int32Array): Column {
  const { type, offsets } = column
  if (rows.length === 0) return sliceColumn(column, 0, 0)
  const valid = takeValidity(column, rows)
  if (!offsets)
    return makeColumn(type, rows.length, moveFixed('takeFixed', column.data, widthOf(type), rows), undefined, valid)
  const ends = allocateInt32s(rows.length + 1)
  const size = checkColumnSize(runKernel('takeOffsets', offsets, rows, rows.length, { filled: ends }))
  const filled = allocate(size + SLACK_BYTES)
  runKernel('takeVarying', valueBytes(column), offsets, rows, rows.length, { filled })
  return makeColumn(type, rows.length, filled.subarray(0, size), ends, valid)
}

export function takeRows(columns: readonly Column[], rows: Int32Array): Column[] {
  return columns.map((column) => take(column, rows))
}

export function withoutNulls(column: Column): Column {
  if (!column.valid) return column
  const { type, length, data, offsets } = column
  const [, rows] = partRows(column.valid)
  if (!offsets) return take(makeColumn(type, length, data), rows)
  // Nulls take no bytes, so the other values need not move.
  const starts = allocateInt32s(rows.length + 1).fill(offsets[length], rows.length)
  runKernel('takeFixed', bytesOf(offsets), 4, rows, rows.length, { filled: starts.subarray(0, rows.length) })
  return makeColumn(type, rows.length, data, starts)
}

function takeValidity({ valid, length }: Column, rows: Int32Array): Uint8Array | undefined {
  if (!valid && !runKernel('lacksRow', rows, rows.length)) return undefined
  const taken = moveFixed('takeFixed', valid ?? allocate(length).fill(1), 1, rows)
  return ifAnyNull(taken)
}

/** Moves each row to its place. Where places rise in a few interleaved runs, this misses the cache less than `take`. */
export function scatter(column: Column, places: Int32Array): Column {
  const { type, length, offsets } = column
  const values = valueBytes(column)
  const valid = column.valid && moveFixed('scatterFixed', column.valid, 1, places)
  if (!offsets)
    return makeColumn(type, length, moveFixed('scatterFixed', values, widthOf(type), places), undefined, valid)
  const [starts, data] = [allocateInt32s(length + 1), allocate(values.length)]
  runKernel('scatterOffsets', offsets, places, length, { filled: starts })
  runKernel('scatterVarying', values, offsets, places, length, starts, { filled: data })
  return makeColumn(type, length, data, starts, valid)
}

function moveFixed(
  kernel: 'takeFixed' | 'scatterFixed',
  values: Uint8Array,
  width: number,
  rows: Int32Array,
): Uint8Array {
  const moved = allocate(rows.length * width)
  runKernel(kernel, values, width, rows, rows.length, { filled: moved })
  return moved
}

/** The rows of several columns of one type, one column after another. */
export function concat(type: DataType, columns: readonly Column[]): Column {
  const parts = columns.filter((part) => part.length > 0)
  if (parts.length === 1) return parts[0]
  const length = parts.reduce((sum, part) => sum + part.length, 0)
  const values = parts.map(valueBytes)
  const data = allocate(checkColumnSize(values.reduce((sum, bytes) => sum + bytes.length, 0)))
  const offsets = widthOf(type) === 0 ? allocateInt32s(length + 1).fill(0, 0, 1) : undefined
  const valid = parts.some((part) => part.valid) ? allocate(length).fill(1) : undefined
  let row = 0
  let at = 0
  parts.forEach((part, index) => {
    data.set(values[index], at)
    if (offsets && part.offsets) shiftOffsets(part.offsets, at - part.offsets[0], offsets, row)
    if (part.valid) valid?.set(part.valid, row)
    row += part.length
    at += values[index].length
  })
  return makeColumn(type, length, data, offsets, valid)
}

/** Joins sets of rows that have the same columns. */
export function concatRows(types: readonly DataType[], parts: readonly (readonly Column[])[]): Column[] {
  return types.map((type, index) =>
    concat(
      type,
      parts.map((columns) => columns[index]),
    ),
  )
}

/** Writes the ends of the values in `from`, moved by `shift`, as those of the rows from `row` on. */
export function shiftOffsets(from: Int32Array, shift: number, to: Int32Array, row: number): void {
  runKernel('shiftOffsets', from.subarray(1), from.length - 1, shift, {
    filled: to.subarray(row + 1, row + from.length),
  })
}

export function countFrom(first: number, count: number): Int32Array {
  const numbers = allocateInt32s(count)
  runKernel('countFrom', first, count, { filled: numbers })
  return numbers
}

/** The row numbers below `length` that pass a test. */
export function rowsWhere(length: number, test: (row: number) => boolean): Int32Array {
  const rows = allocateInt32s(length)
  let count = 0
  for (let row = 0; row < length; row++) if (test(row)) rows[count++] = row
  return rows.subarray(0, count)
}

/** The rows whose flags are 0, and those whose flags are 1. */
export function partRows(flags: Uint8Array): [Int32Array, Int32Array] {
  const [unset, set] = [allocateInt32s(flags.length), allocateInt32s(flags.length)]
  const count = runKernel('partRows', flags, flags.length, { filled: unset }, { filled: set })
  return [unset.subarray(0, flags.length - count), set.subarray(0, count)]
}
