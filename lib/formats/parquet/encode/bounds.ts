import { type Cell, cellReader } from '../../../columns/cells.js'
import { type Column, floatsOf, int32sOf, valueBytes } from '../../../columns/column.js'
import { extremeRows } from '../../../columns/extremes.js'
import { widthOf } from '../../../columns/types.js'
import { runKernel } from '../../../kernels/run.js'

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
  const rows = values.length > 0 && values.type.kind !== 'uuid' ? rowsOfBounds(values) : undefined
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

function rowsOfBounds(values: Column): Extremes | undefined {
  const { type, length, data, offsets } = values
  if (offsets) return byteExtremes(valueBytes(values), offsets)
  if (isFloat(values)) return floatExtremes(floatsOf(values))
  if (type.kind === 'boolean') return [Math.max(data.indexOf(0), 0), Math.max(data.indexOf(1), 0)]
  if (widthOf(type) <= 8) return extremeRows(values)
  if (type.kind === 'decimal') return wideExtremes(int32sOf(data))
  return byteExtremes(
    data,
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

function byteExtremes(bytes: Uint8Array, offsets: Int32Array): Extremes {
  const rows = new Int32Array(2)
  runKernel('byteExtremes', bytes, offsets, offsets.length - 1, { filled: rows })
  return [rows[0], rows[1]]
}
