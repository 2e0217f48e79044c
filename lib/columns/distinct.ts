import { allocateInt32s } from '../kernels/memory.js'
import { runKernel } from '../kernels/run.js'
import { type Column, valueBytes } from './column.js'
import { take } from './gather.js'
import { widthOf } from './types.js'

/**
 * The distinct values of a column with no nulls, unless they are over `limit` (at most 65,535) or take over `maxBytes`.
 * It fills `indexes` with each row's place among them.
 */
export function distinctValues(
  column: Column,
  limit: number,
  maxBytes: number,
  indexes: Int32Array,
): Column | undefined {
  const { type, length, offsets } = column
  const slotBits = Math.ceil(Math.log2(limit)) + 2
  const firstRows = allocateInt32s(limit)
  const space = [{ filled: indexes }, { filled: firstRows }, { scratch: 2 << slotBits }] as const
  const count = runKernel(
    'indexValues',
    valueBytes(column),
    offsets,
    widthOf(type),
    length,
    limit,
    maxBytes,
    slotBits,
    ...space,
  )
  return count < 0 ? undefined : take(column, firstRows.subarray(0, count))
}
