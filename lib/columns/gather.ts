import { allocate, allocateInt32s } from '../memory.js'
import { bytesOf, type Column, copyBytes, int32sOf, makeColumn, valueBytes, viewOf } from './column.js'
import { type DataType, widthOf } from './types.js'

/** In a list of rows to take, stands for a null. */
export const NO_ROW = -1

/** The given rows of a column, in the given order. */
export function take(column: Column, rows: Int32Array): Column {
  const valid = column.valid || rows.includes(NO_ROW) ? takeValidity(column.valid, rows) : undefined
  if (!column.offsets) {
    return makeColumn(column.type, rows.length, takeFixed(column.data, widthOf(column.type), rows), undefined, valid)
  }
  const offsets = takeOffsets(column.offsets, rows)
  return makeColumn(column.type, rows.length, takeVarying(column.data, column.offsets, rows, offsets), offsets, valid)
}

function takeValidity(valid: Uint8Array | undefined, rows: Int32Array): Uint8Array | undefined {
  const taken = new Uint8Array(rows.length)
  for (let i = 0; i < rows.length; i++) {
    if (rows[i] !== NO_ROW) taken[i] = valid ? valid[rows[i]] : 1
  }
  return taken.includes(0) ? taken : undefined
}

function takeFixed(data: Uint8Array, width: number, rows: Int32Array): Uint8Array {
  const taken = allocate(rows.length * width)
  if (width === 1) {
    for (let i = 0; i < rows.length; i++) taken[i] = rows[i] === NO_ROW ? 0 : data[rows[i]]
  } else {
    takeWords(int32sOf(data), width / 4, rows, int32sOf(taken))
  }
  return taken
}

function takeWords(from: Int32Array, words: number, rows: Int32Array, to: Int32Array): void {
  for (let i = 0, at = 0; i < rows.length; i++) {
    const row = rows[i]
    for (let word = 0; word < words; word++) to[at++] = row === NO_ROW ? 0 : from[row * words + word]
  }
}

function takeOffsets(offsets: Int32Array, rows: Int32Array): Int32Array {
  const taken = allocateInt32s(rows.length + 1)
  taken[0] = 0
  let end = 0
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i]
    if (row !== NO_ROW) end += offsets[row + 1] - offsets[row]
    taken[i + 1] = end
  }
  checkSize(end)
  return taken
}

function takeVarying(data: Uint8Array, offsets: Int32Array, rows: Int32Array, places: Int32Array): Uint8Array {
  const taken = allocate(places[rows.length])
  const from = viewOf(data)
  const to = viewOf(taken)
  for (let i = 0; i < rows.length; i++) {
    const length = places[i + 1] - places[i]
    if (length > 0) copyBytes(from, offsets[rows[i]], to, places[i], length)
  }
  return taken
}

export function takeRows(columns: readonly Column[], rows: Int32Array): Column[] {
  return columns.map((column) => take(column, rows))
}

/** Moves each row to its place. Where places rise in a few interleaved runs, this misses the cache less than `take`. */
export function scatter({ type, length, data, offsets, valid }: Column, places: Int32Array): Column {
  const validity = valid && scatterBytes(valid, places)
  if (!offsets) {
    const moved =
      widthOf(type) === 1 ? scatterBytes(data, places) : scatterWords(int32sOf(data), widthOf(type) / 4, places)
    return makeColumn(type, length, moved, undefined, validity)
  }
  const starts = scatterOffsets(offsets, places)
  const moved = allocate(starts[length])
  scatterVarying(viewOf(data), offsets, places, viewOf(moved), starts)
  return makeColumn(type, length, moved, starts, validity)
}

function scatterBytes(from: Uint8Array, places: Int32Array): Uint8Array {
  const to = allocate(from.length)
  for (let row = 0; row < places.length; row++) to[places[row]] = from[row]
  return to
}

function scatterWords(from: Int32Array, words: number, places: Int32Array): Uint8Array {
  const to = allocateInt32s(from.length)
  for (let row = 0, at = 0; row < places.length; row++) {
    for (let word = 0; word < words; word++) to[places[row] * words + word] = from[at++]
  }
  return bytesOf(to)
}

function scatterOffsets(offsets: Int32Array, places: Int32Array): Int32Array {
  const starts = allocateInt32s(offsets.length)
  starts[0] = 0
  for (let row = 0; row < places.length; row++) starts[places[row] + 1] = offsets[row + 1] - offsets[row]
  for (let place = 0; place < places.length; place++) starts[place + 1] += starts[place]
  return starts
}

function scatterVarying(
  from: DataView,
  offsets: Int32Array,
  places: Int32Array,
  to: DataView,
  starts: Int32Array,
): void {
  for (let row = 0; row < places.length; row++) {
    copyBytes(from, offsets[row], to, starts[places[row]], offsets[row + 1] - offsets[row])
  }
}

/** The rows of several columns of one type, one column after another. */
export function concat(type: DataType, columns: readonly Column[]): Column {
  const parts = columns.filter((part) => part.length > 0)
  if (parts.length === 1) return parts[0]
  const length = parts.reduce((sum, part) => sum + part.length, 0)
  const values = parts.map(valueBytes)
  const data = allocate(checkSize(values.reduce((sum, bytes) => sum + bytes.length, 0)))
  const offsets = widthOf(type) === 0 ? allocateInt32s(length + 1).fill(0, 0, 1) : undefined
  const valid = parts.some((part) => part.valid) ? new Uint8Array(length).fill(1) : undefined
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

export function shiftOffsets(from: Int32Array, shift: number, to: Int32Array, row: number): void {
  for (let i = 1; i < from.length; i++) to[row + i] = from[i] + shift
}

function checkSize(bytes: number): number {
  if (bytes > 0x7fffffff) throw new RangeError('More than 2 GiB of one column would be in memory at once')
  return bytes
}

/** The row numbers below `length` that pass a test. */
export function rowsWhere(length: number, test: (row: number) => boolean): Int32Array {
  const rows = allocateInt32s(length)
  let count = 0
  for (let row = 0; row < length; row++) if (test(row)) rows[count++] = row
  return rows.subarray(0, count)
}
