import { type Cell, cellReader } from '../../../columns/cells.js'
import { type Column, floatsOf, int32sOf, viewOf } from '../../../columns/column.js'
import { widthOf } from '../../../columns/types.js'

export interface Bounds {
  lower?: Cell
  upper?: Cell
}

/** The rows of the least and the greatest value. */
type Extremes = [number, number]

/** The bounds of a column with no nulls: bytes and text in byte order, -0 below 0, and NaN left out. */
export function boundsOf(values: Column): Bounds {
  const rows = values.length > 0 ? extremesOf(values) : undefined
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
  if (type.kind !== 'uuid') return integerExtremes(int32sOf(data), widthOf(type) / 4)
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

function integerExtremes(data: Int32Array, words: number): Extremes {
  let least = 0
  let most = 0
  for (let at = words; at < data.length; at += words) {
    if (integerBelow(data, most, at, words)) most = at
    else if (integerBelow(data, at, least, words)) least = at
  }
  return [least / words, most / words]
}

function integerBelow(data: Int32Array, a: number, b: number, words: number): boolean {
  let word = words - 1
  if (data[a + word] !== data[b + word]) return data[a + word] < data[b + word]
  while (--word >= 0) if (data[a + word] !== data[b + word]) return data[a + word] >>> 0 < data[b + word] >>> 0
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
