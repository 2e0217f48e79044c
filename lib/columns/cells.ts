import { bufferOf, bytesOf, type Column, ifAnyNull, isNull, makeColumn } from './column.js'
import { childrenOf, type DataType, isNested, widthOf } from './types.js'

/**
 * One value, for the paths where speed matters little. `int`, `float`, `double` and `date` are numbers; `long`,
 * `decimal` (unscaled) and the times are bigints; `uuid` and `binary` are bytes. A list is an array, a struct is an
 * array in field order, and a map is an array of `[key, value]`.
 */
export type Cell = null | boolean | number | bigint | string | Uint8Array | Cell[]

/** Returns a function that gives the value of a row. */
export function cellReader(column: Column): (row: number) => Cell {
  const { type, offsets } = column
  const data = bufferOf(column.data)
  const width = widthOf(type)
  return (row) => {
    if (isNull(column, row)) return null
    return offsets
      ? readCell(type, data, offsets[row], offsets[row + 1])
      : readCell(type, data, row * width, (row + 1) * width)
  }
}

export function cellsOf(column: Column): Cell[] {
  const read = cellReader(column)
  return Array.from({ length: column.length }, (_, row) => read(row))
}

export function columnOf(type: DataType, cells: readonly Cell[]): Column {
  const width = widthOf(type)
  const output = new Output(cells.length * (width || 16))
  const offsets = width === 0 ? new Int32Array(cells.length + 1) : undefined
  const valid = new Uint8Array(cells.length)
  for (let row = 0; row < cells.length; row++) {
    if (cells[row] === null) output.claim(width)
    else writeCell(type, cells[row], output)
    valid[row] = Number(cells[row] !== null)
    if (offsets) offsets[row + 1] = output.length
  }
  return makeColumn(type, cells.length, bytesOf(output.written()), offsets, ifAnyNull(valid))
}

class Output {
  bytes: Buffer
  length = 0

  constructor(capacity: number) {
    this.bytes = Buffer.alloc(capacity)
  }

  /** Adds `count` zeros and returns where they start. `bytes` may be another buffer afterwards. */
  claim(count: number): number {
    if (this.length + count > this.bytes.length) {
      const grown = Buffer.alloc(2 * (this.length + count))
      grown.set(this.bytes)
      this.bytes = grown
    }
    this.length += count
    return this.length - count
  }

  written(): Buffer {
    return this.bytes.subarray(0, this.length)
  }
}

function readCell(type: DataType, data: Buffer, start: number, end: number): Cell {
  if (isNested(type)) return readChildren(type, data, start, end)
  switch (type.kind) {
    case 'string':
      return data.toString('utf8', start, end)
    case 'binary':
    case 'uuid':
      return new Uint8Array(data.buffer, data.byteOffset + start, end - start)
    case 'boolean':
      return data[start] !== 0
    case 'int':
    case 'date':
      return data.readInt32LE(start)
    case 'float':
      return data.readFloatLE(start)
    case 'double':
      return data.readDoubleLE(start)
    default:
      if (end - start === 8) return data.readBigInt64LE(start)
      return (data.readBigInt64LE(start + 8) << 64n) | data.readBigUInt64LE(start)
  }
}

function writeCell(type: DataType, cell: Cell, output: Output): void {
  if (Array.isArray(cell)) {
    writeChildren(type, cell, output)
    return
  }
  const width = widthOf(type)
  const at = output.claim(typeof cell === 'string' || cell instanceof Uint8Array ? Buffer.byteLength(cell) : width)
  const { bytes } = output
  if (typeof cell === 'string') bytes.write(cell, at)
  else if (cell instanceof Uint8Array) bytes.set(cell, at)
  else if (typeof cell === 'boolean') bytes[at] = Number(cell)
  else if (typeof cell === 'bigint') {
    bytes.writeBigInt64LE(width === 8 ? cell : BigInt.asIntN(64, cell), at)
    if (width === 16) bytes.writeBigInt64LE(cell >> 64n, at + 8)
  } else if (type.kind === 'float') bytes.writeFloatLE(Number(cell), at)
  else if (type.kind === 'double') bytes.writeDoubleLE(Number(cell), at)
  else bytes.writeInt32LE(Number(cell), at)
}

// A nested value is its children one after another, each behind its length in four bytes, or -1 for null.

function readChildren(type: DataType, data: Buffer, start: number, end: number): Cell[] {
  const fields = childrenOf(type)
  const cells: Cell[] = []
  for (let at = start; at < end; ) {
    const length = data.readInt32LE(at)
    at += 4
    cells.push(length < 0 ? null : readCell(fields[cells.length % fields.length].type, data, at, at + length))
    at += Math.max(length, 0)
  }
  if (type.kind !== 'map') return cells
  return Array.from({ length: cells.length / 2 }, (_, entry) => cells.slice(2 * entry, 2 * entry + 2))
}

function writeChildren(type: DataType, cells: Cell[], output: Output): void {
  const fields = childrenOf(type)
  const children = type.kind === 'map' ? (cells as Cell[][]).flat() : cells
  children.forEach((child, index) => {
    const at = output.claim(4)
    if (child !== null) writeCell(fields[index % fields.length].type, child, output)
    output.bytes.writeInt32LE(child === null ? -1 : output.length - at - 4, at)
  })
}
