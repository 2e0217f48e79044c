import { type Cell, cellReader } from '../../../columns/cells.js'
import { type Column, floatsOf, int32sOf, int64sOf, viewOf } from '../../../columns/column.js'
import { widthOf } from '../../../columns/types.js'

export interface Bounds {
  lower?: Cell
  upper?: Cell
}

/** The rows of the least and the greatest value. */
type Extremes = [number, number]

/**
 * The bounds of a column with no nulls: bytes and text in byte order, -0 below 0, and NaN left out. Uuids have none:
 * Iceberg's Java library compares them as signed, and would skip files that hold the rows wanted.
 */
export function boundsOf(values: Column): Bounds {
  const rows = values.length > 0 && values.type.kind !== 'uuid' ? extremesOf(values) : undefined
  if (!rows) return {}
  const read = cellReader(values)
  // Bytes are copied, so that a bound does not keep its whole column in memory.
  const [lower, upper] = rows.map(read).map((cell) => (cell instanceof Uint8Array ? cell.slice() : cell))
  return { lower, upper }
}

export function countNans(values: Column): number | undefined {
  if (!isFloat(values)) return undefined
  const floats = floatsOf(values)
  let count = 0
  for (let i = 0; i < floats.length; i++) if (Number.isNaN(floats[i])) count++
  return count
}

function isFloat({ type }: Column): boolean {
  return type.kind === 'float' || type.kind === 'double'
}

function extremesOf(values: Column): Extremes | undefined {
  const { type, length, data, offsets } = values
  if (offsets) return byteExtremes(viewOf(data), offsets)
  if (isFloat(values)) return floatExtremes(floatsOf(values))
  if (type.kind === 'boolean') return [Math.max(data.indexOf(0), 0), Math.max(data.indexOf(1), 0)]
  if (widthOf(type) === 4) return intExtremes(int32sOf(data))
  if (widthOf(type) === 8) return longExtremes(int64sOf(data))
  if (type.kind === 'decimal') return wideExtremes(int32sOf(data))
  return byteExtremes(
    viewOf(data),
    new Int32Array(length + 1).map((_, row) => 16 * row),
  )
}

function floatExtremes(floats: Float32Array | Float64Array): Extremes | undefined {
  const first = floats.findIndex((value) => !Number.isNaN(value))
  if (first < 0) return undefined
  let [least, most] = [first, first]
  for (let i = first + 1; i < floats.length; i++) {
    const value = floats[i]
    if (value < floats[least] || (value === floats[least] && Object.is(value, -0))) least = i
    if (value > floats[most] || (value === floats[most] && Object.is(value, 0))) most = i
  }
  return [least, most]
}

function intExtremes(ints: Int32Array): Extremes {
  let least = 0
  let most = 0
  for (let i = 1; i < ints.length; i++) {
    if (ints[i] > ints[most]) most = i
    else if (ints[i] < ints[least]) least = i
  }
  return [least, most]
}

/** Apart from `intExtremes`, because V8 compares without making BigInts only where it has seen nothing else. */
function longExtremes(longs: BigInt64Array): Extremes {
  let [least, most] = [0, 0]
  for (let row = 1; row < longs.length; row++) {
    const value = longs[row]
    if (value > longs[most]) most = row
    if (value < longs[least]) least = row
  }
  return [least, most]
}

/** Of integers of four words. */
function wideExtremes(words: Int32Array): Extremes {
  let least = 0
  let most = 0
  for (let at = 4; at < words.length; at += 4) {
    if (wideBelow(words, most, at)) most = at
    else if (wideBelow(words, at, least)) least = at
  }
  return [least / 4, most / 4]
}

function wideBelow(words: Int32Array, a: number, b: number): boolean {
  if (words[a + 3] !== words[b + 3]) return words[a + 3] < words[b + 3]
  for (let i = 2; i >= 0; i--) if (words[a + i] !== words[b + i]) return words[a + i] >>> 0 < words[b + i] >>> 0
  return false
}

function byteExtremes(view: DataView, offsets: Int32Array): Extremes {
  let least = 0
  let most = 0
  for (let row = 1; row < offsets.length - 1; row++) {
    if (bytesBelow(view, offsets, most, row)) most = row
    else if (bytesBelow(view, offsets, row, least)) least = row
  }
  return [least, most]
}

function bytesBelow(view: DataView, offsets: Int32Array, first: number, second: number): boolean {
  const a = offsets[first]
  const b = offsets[second]
  const aLength = offsets[first + 1] - a
  const bLength = offsets[second + 1] - b
  const shared = Math.min(aLength, bLength)
  let i = 0
  for (; i + 4 <= shared; i += 4) {
    const x = view.getUint32(a + i)
    const y = view.getUint32(b + i)
    if (x !== y) return x < y
  }
  for (; i < shared; i++) {
    const difference = view.getUint8(a + i) - view.getUint8(b + i)
    if (difference !== 0) return difference < 0
  }
  return aLength < bLength
}
