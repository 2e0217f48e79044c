import { allocate, allocateInt32s } from '../kernels/memory.js'
import { runKernel } from '../kernels/run.js'
import { type Column, checkColumnSize, makeColumn, valueBytes } from './column.js'
import { BINARY, type DataType, widthOf } from './types.js'

/**
 * One byte string per row, whose byte order is the order of the key columns, nulls first. Equal keys give equal
 * bytes, also after a column is widened. This encoding is part of the stored format: see docs/storage.md.
 */
export function encodeKeys(columns: readonly Column[]): Column {
  const { length } = columns[0]
  if (columns.length === 1 && isPlainInteger(columns[0])) return encodeIntegers(columns[0])
  const parts = columns.map((column, index) => ({
    ...column,
    values: valueBytes(column),
    width: encodedWidth(column.type),
    escaped: column.offsets !== undefined && index < columns.length - 1,
  }))
  const cursors = { changed: allocateInt32s(length).fill(0) }
  for (const { values, offsets, valid, width, escaped } of parts) {
    runKernel('measurePart', values, offsets, valid, length, width, escaped, cursors)
  }
  const starts = allocateInt32s(length + 1)
  const keys = { changed: allocate(checkColumnSize(runKernel('startKeys', cursors, length, { filled: starts }))) }
  for (const { type, values, offsets, valid, width, escaped } of parts) {
    if (type.kind === 'float' || type.kind === 'double') {
      runKernel('writeFloatPart', values, valid, length, widthOf(type), cursors, keys)
    } else if (offsets || type.kind === 'boolean' || type.kind === 'uuid') {
      runKernel('writeBytePart', values, offsets, valid, length, width, escaped, cursors, keys)
    } else runKernel('writeIntegerPart', values, valid, length, widthOf(type), width, cursors, keys)
  }
  return makeColumn(BINARY, length, keys.changed, starts)
}

function isPlainInteger({ type: { kind }, valid }: Column): boolean {
  return (kind === 'int' || kind === 'long') && !valid
}

/** The commonest key takes one pass in place of four. */
function encodeIntegers({ type, length, data }: Column): Column {
  const [keys, starts] = [allocate(checkColumnSize(9 * length)), allocateInt32s(length + 1)]
  runKernel('writeIntegerKeys', data, length, widthOf(type), { filled: keys }, { filled: starts })
  return makeColumn(BINARY, length, keys, starts)
}

/** A type takes as many bytes as the widest that it can become. */
function encodedWidth(type: DataType): number {
  if (type.kind === 'decimal') return 16
  return widthOf(type) === 4 ? 8 : widthOf(type)
}
