import { runKernel } from '../kernels/run.js'
import { type Column, int32sOf, int64sOf } from './column.js'
import { widthOf } from './types.js'

/** The rows of the least and the greatest of some integers of four or eight bytes. A null counts as 0. */
export function extremeRows({ type, data, length }: Column): [number, number] {
  const rows = new Int32Array(2)
  runKernel('integerExtremes', data, widthOf(type), length, { filled: rows })
  return [rows[0], rows[1]]
}

/** The values of those rows, or nothing if there are none. They mostly show that no row needs a closer look. */
export function extremesOf(column: Column): [least: bigint, most: bigint] | undefined {
  if (column.length === 0) return undefined
  const values = widthOf(column.type) === 4 ? int32sOf(column.data) : int64sOf(column.data)
  const [least, most] = extremeRows(column)
  return [BigInt(values[least]), BigInt(values[most])]
}

/** Whether all of some integers are sure to lie from `least` to `most`. */
export function liesWithin(column: Column, least: bigint | number, most: bigint | number): boolean {
  if (widthOf(column.type) > 8) return false
  const extremes = extremesOf(column)
  return !extremes || (extremes[0] >= least && extremes[1] <= most)
}
