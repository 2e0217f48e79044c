import { runKernel } from '../kernels/run.js'
import { type DataType, widthOf } from './types.js'

/**
 * Values of one type, never changed once built. Numbers are little-endian: a date counts days, times count
 * microseconds, a decimal is its unscaled integer. A uuid is its 16 bytes, text is UTF-8, and nested values are as
 * `cells.ts` packs them. A null takes zeros, or no bytes where lengths vary.
 */
export interface Column {
  readonly type: DataType
  readonly length: number
  /** For a fixed width, exactly `length` values, aligned to that width (to 8 at most). */
  readonly data: Uint8Array
  /** Where lengths vary, value `i` is `data[offsets[i]..offsets[i + 1]]`. The first offset need not be 0. */
  readonly offsets: Int32Array | undefined
  /** One byte a row, 0 for null and 1 otherwise. May be left out when there is no null. */
  readonly valid: Uint8Array | undefined
}

/** All columns are made here, so that they share one shape and hot loops stay monomorphic. */
export function makeColumn(
  type: DataType,
  length: number,
  data: Uint8Array,
  offsets?: Int32Array,
  valid?: Uint8Array,
): Column {
  return { type, length, data, offsets, valid }
}

/** A fixed-width column over the memory of a typed array. */
export function fixedColumn(type: DataType, values: ArrayBufferView, valid?: Uint8Array): Column {
  return makeColumn(type, values.byteLength / widthOf(type), bytesOf(values), undefined, valid)
}

export function nullColumn(type: DataType, length: number): Column {
  const width = widthOf(type)
  const offsets = width === 0 ? new Int32Array(length + 1) : undefined
  return makeColumn(type, length, new Uint8Array(length * width), offsets, new Uint8Array(length))
}

/** Rows `start` up to `end`, sharing memory with the column. */
export function sliceColumn(column: Column, start: number, end: number): Column {
  const { type, data, offsets, valid } = column
  const width = widthOf(type)
  const values = offsets ? data : data.subarray(start * width, end * width)
  return makeColumn(type, end - start, values, offsets?.subarray(start, end + 1), valid?.subarray(start, end))
}

export function sliceRows(columns: readonly Column[], start: number, end: number): Column[] {
  return columns.map((column) => sliceColumn(column, start, end))
}

/** A mask of validity, or nothing if it has no null. A buffer's search is many times quicker than an array's. */
export function ifAnyNull(valid: Uint8Array): Uint8Array | undefined {
  return bufferOf(valid).includes(0) ? valid : undefined
}

export function countBytes(bytes: Uint8Array, wanted: number): number {
  return runKernel('countBytes', bytes, bytes.length, wanted)
}

export function isNull(column: Column, row: number): boolean {
  return column.valid !== undefined && column.valid[row] === 0
}

/** The bytes of all the values, without whatever else shares their memory. */
export function valueBytes({ data, offsets, length }: Column): Uint8Array {
  return offsets ? data.subarray(offsets[0], offsets[length]) : data
}

/** The memory that these rows take. */
export function sizeOf(columns: readonly Column[]): number {
  return columns.reduce((sum, column) => sum + valueBytes(column).length + (column.offsets?.byteLength ?? 0), 0)
}

export function checkColumnSize(bytes: number): number {
  if (bytes > 0x7fffffff) throw new RangeError('More than 2 GiB of one column would be in memory at once')
  return bytes
}

export function bytesOf(view: ArrayBufferView): Uint8Array {
  return new Uint8Array(view.buffer, view.byteOffset, view.byteLength)
}

export function bufferOf(view: ArrayBufferView): Buffer {
  return Buffer.from(view.buffer, view.byteOffset, view.byteLength)
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength)
}

export function int32sOf(bytes: Uint8Array): Int32Array {
  return new Int32Array(bytes.buffer, bytes.byteOffset, bytes.byteLength >>> 2)
}

export function int64sOf(bytes: Uint8Array): BigInt64Array {
  return new BigInt64Array(bytes.buffer, bytes.byteOffset, bytes.byteLength >>> 3)
}

/** Reads a column of dates, times or longs. Beyond 2^53 they are rounded. */
export function readNumbers({ data, length, type }: Column, into: Float64Array): void {
  runKernel('makeNumbers', data, widthOf(type), length, 0, { filled: into.subarray(0, length) })
}

/** The values of a `float` or `double` column. */
export function floatsOf({ type, data, length }: Column): Float32Array | Float64Array {
  const { buffer, byteOffset } = data
  return type.kind === 'float'
    ? new Float32Array(buffer, byteOffset, length)
    : new Float64Array(buffer, byteOffset, length)
}

/** Copies a short run of bytes. Word by word beats both a byte loop and the call that `set` costs. */
export function copyBytes(from: DataView, start: number, to: DataView, at: number, length: number): void {
  if (length < 4) {
    for (let i = 0; i < length; i++) to.setUint8(at + i, from.getUint8(start + i))
  } else if (length <= 128) {
    const last = length - 4
    for (let i = 0; i < last; i += 4) to.setInt32(at + i, from.getInt32(start + i, true), true)
    to.setInt32(at + last, from.getInt32(start + last, true), true)
  } else {
    new Uint8Array(to.buffer, to.byteOffset + at, length).set(
      new Uint8Array(from.buffer, from.byteOffset + start, length),
    )
  }
}
