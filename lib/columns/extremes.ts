import { runKernel } from '../kernels/run.js'
import { cellReader } from './cells.js'
import type { Column } from './column.js'
import { widthOf } from './types.js'

/** The rows of the least and the greatest of some integers, decimals or times. A null counts as 0. */
export function extremeRows({ type, data, length }: Column): [number, number] {
  const rows = new Int32Array(2)
  runKernel('integerExtremes', data, widthOf(type), length, { filled: rows })
  return [rows[0], rows[1]]
}

/** The values of those rows, or nothing if there are none. They mostly show that no row needs a closer look. */
export function extremesOf(column: Column): [least: bigint, most: bigint] | undefined {
  if (column.length === 0) return undefined
  const read = cellReader({ ...column, valid: undefined })
  const [least, most] = extremeRows(column).map((row) => BigInt(read(row) as bigint | number))
  return [least, most]
}

/** Whether all of some integers are sure to lie from `least` to `most`. */
export function liesWithin(column: Column, least: bigint | number, most: bigint | number): boolean {
  const extremes = extremesOf(column)
  return !extremes || (extremes[0] >= least && extremes[1] <= most)
}
