import { allocate, allocateInt32s } from '../memory.js'
import { type Column, copyBytes, floatsOf, int32sOf, isNull, makeColumn, valueBytes, viewOf } from './column.js'
import { BINARY, type DataType } from './types.js'

/**
 * One byte string per row, whose byte order is the order of the key columns, nulls first. Equal keys give equal
 * bytes, also after a column is widened. This encoding is part of the stored format.
 */
export function encodeKeys(columns: readonly Column[]): Column {
  const { length } = columns[0]
  const offsets = allocateInt32s(length + 1).fill(0)
  columns.forEach((column, part) => {
    addLengths(column, part === columns.length - 1, offsets)
  })
  for (let row = 0; row < length; row++) offsets[row + 1] += offsets[row]
  const data = allocate(offsets[length])
  const cursors = allocateInt32s(length)
  cursors.set(offsets.subarray(0, length))
  const output = viewOf(data)
  columns.forEach((column, part) => {
    markNulls(column, data, cursors)
    if (!column.offsets) writeFixed(column, output, cursors)
    else if (part === columns.length - 1) writeBytes(column, column.offsets, output, cursors)
    else writeEscaped(column, column.offsets, data, cursors)
  })
  return makeColumn(BINARY, length, data, offsets)
}

function encodedWidth({ kind }: DataType): number {
  if (kind === 'boolean') return 1
  return kind === 'decimal' || kind === 'uuid' ? 16 : 8
}

function addLengths(column: Column, last: boolean, lengths: Int32Array): void {
  const { data, offsets, valid, length } = column
  const width = offsets ? (last ? 0 : 2) : encodedWidth(column.type)
  const escaped = offsets && !last && valueBytes(column).includes(0)
  for (let row = 0; row < length; row++) {
    let size = valid && valid[row] === 0 ? 1 : 1 + width
    if (offsets) size += offsets[row + 1] - offsets[row]
    if (escaped) for (let at = offsets[row]; at < offsets[row + 1]; at++) size += Number(data[at] === 0)
    lengths[row + 1] += size
  }
}

function markNulls({ valid }: Column, data: Uint8Array, cursors: Int32Array): void {
  for (let row = 0; row < cursors.length; row++) data[cursors[row]++] = valid ? valid[row] : 1
}

function writeBytes({ data }: Column, offsets: Int32Array, output: DataView, cursors: Int32Array): void {
  const input = viewOf(data)
  for (let row = 0; row < cursors.length; row++) {
    copyBytes(input, offsets[row], output, cursors[row], offsets[row + 1] - offsets[row])
  }
}

/** A part ends with 00 00 and a zero inside it becomes 00 FF, so parts never run together. */
function writeEscaped(column: Column, offsets: Int32Array, output: Uint8Array, cursors: Int32Array): void {
  const { data } = column
  for (let row = 0; row < cursors.length; row++) {
    if (isNull(column, row)) continue
    let to = cursors[row]
    for (let at = offsets[row]; at < offsets[row + 1]; at++) {
      output[to++] = data[at]
      if (data[at] === 0) output[to++] = 0xff
    }
    output[to] = output[to + 1] = 0
    cursors[row] = to + 2
  }
}

function writeFixed(column: Column, output: DataView, cursors: Int32Array): void {
  const { type, data, length } = column
  const width = encodedWidth(type)
  if (type.kind === 'float' || type.kind === 'double') writeFloats(column, output, cursors)
  else if (type.kind === 'boolean' || type.kind === 'uuid') {
    const input = viewOf(data)
    for (let row = 0; row < length; row++) {
      if (!isNull(column, row)) copyBytes(input, row * width, output, cursors[row], width)
    }
  } else writeIntegers(column, width / 4, output, cursors)
  for (let row = 0; row < length; row++) if (!isNull(column, row)) cursors[row] += width
}

const SIGN = 1 << 31

/** Big-endian, sign-extended to `words` words, with the sign bit flipped. */
function writeIntegers(column: Column, words: number, output: DataView, cursors: Int32Array): void {
  const values = int32sOf(column.data)
  const stored = (values.length / column.length) | 0
  for (let row = 0; row < cursors.length; row++) {
    if (isNull(column, row)) continue
    const first = row * stored
    const extension = values[first + stored - 1] >> 31
    let at = cursors[row]
    for (let word = words - 1, flip = SIGN; word >= 0; word--, flip = 0, at += 4) {
      output.setInt32(at, (word < stored ? values[first + word] : extension) ^ flip)
    }
  }
}

function writeFloats(column: Column, output: DataView, cursors: Int32Array): void {
  const values = floatsOf(column)
  for (let row = 0; row < cursors.length; row++) {
    if (isNull(column, row)) continue
    const at = cursors[row]
    // Adding zero turns -0 into 0. Every NaN becomes the highest key.
    output.setFloat64(at, values[row] + 0)
    if (Number.isNaN(values[row])) output.setBigInt64(at, -1n)
    else if (values[row] < 0) output.setBigInt64(at, ~output.getBigInt64(at))
    else output.setInt32(at, output.getInt32(at) ^ SIGN)
  }
}
