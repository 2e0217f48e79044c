import { type Cell, cellReader } from '../../../columns/cells.js'
import { bufferOf, type Column, valueBytes } from '../../../columns/column.js'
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
  return isFloat(values) ? floatExtremes(values).nans : undefined
}

function isFloat({ type }: Column): boolean {
  return type.kind === 'float' || type.kind === 'double'
}

function rowsOfBounds(values: Column): Extremes | undefined {
  const { type, data, offsets } = values
  if (offsets) return byteExtremes(valueBytes(values), offsets)
  if (isFloat(values)) return floatExtremes(values).rows
  if (type.kind === 'boolean') return [Math.max(bufferOf(data).indexOf(0), 0), Math.max(bufferOf(data).indexOf(1), 0)]
  return extremeRows(values)
}

function floatExtremes({ type, length, data }: Column): { rows: Extremes | undefined; nans: number } {
  const rows = new Int32Array(2)
  const nans = runKernel('floatExtremes', data, widthOf(type), length, { filled: rows })
  return { rows: nans < length ? [rows[0], rows[1]] : undefined, nans }
}

function byteExtremes(bytes: Uint8Array, offsets: Int32Array): Extremes {
  const rows = new Int32Array(2)
  runKernel('byteExtremes', bytes, offsets, offsets.length - 1, { filled: rows })
  return [rows[0], rows[1]]
}
