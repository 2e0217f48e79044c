import { type Column, int32sOf, valueBytes } from '../../../columns/column.js'
import { take } from '../../../columns/gather.js'
import { widthOf } from '../../../columns/types.js'
import { allocateInt32s } from '../../../kernels/memory.js'
import { runKernel } from '../../../kernels/run.js'
import type { ByteSink } from '../bytes.js'
import type { Leaf } from '../schema.js'
import { bitWidthOf } from '../values.js'
import { plainBytes } from './plain.js'

export interface Dictionary {
  entries: Column
  /** Each value's entry. They lie in the space that `buildDictionary` was given. */
  indexes: Int32Array
  bitWidth: number
}

/** A reader of a single page needs the whole dictionary, so it is kept to the size of a page or two. */
const MAX_BYTES = 64 * 1024
const MAX_ENTRIES = 8192
const MIN_VALUES = 32

/** A dictionary for a column with no nulls, if it would make the column much smaller. */
export function buildDictionary(leaf: Leaf, values: Column, indexSpace: ByteSink): Dictionary | undefined {
  const { type, length, offsets } = values
  if (length < MIN_VALUES || type.kind === 'boolean') return undefined
  const limit = Math.min(MAX_ENTRIES, length >>> 1)
  const slotBits = bitWidthOf(limit - 1) + 2
  indexSpace.reserve(4 * length)
  const indexes = int32sOf(indexSpace.bytes).subarray(0, length)
  const firstRows = allocateInt32s(limit)
  const space = [{ filled: indexes }, { filled: firstRows }, { scratch: 2 << slotBits }] as const
  const count = runKernel(
    'indexValues',
    valueBytes(values),
    offsets,
    widthOf(type),
    length,
    limit,
    MAX_BYTES,
    slotBits,
    ...space,
  )
  if (count < 0) return undefined
  const entries = take(values, firstRows.subarray(0, count))
  const bitWidth = Math.max(1, bitWidthOf(count - 1))
  const bytes = plainBytes(leaf, entries) + (length * bitWidth) / 8
  return bytes < 0.75 * plainBytes(leaf, values) ? { entries, indexes, bitWidth } : undefined
}
