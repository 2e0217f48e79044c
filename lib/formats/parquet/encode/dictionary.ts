import { type Column, int32sOf } from '../../../columns/column.js'
import { distinctValues } from '../../../columns/distinct.js'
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
  const { type, length } = values
  if (length < MIN_VALUES || type.kind === 'boolean') return undefined
  indexSpace.reserve(4 * length)
  const indexes = int32sOf(indexSpace.bytes).subarray(0, length)
  const entries = distinctValues(values, Math.min(MAX_ENTRIES, length >>> 1), MAX_BYTES, indexes)
  if (!entries) return undefined
  const bitWidth = Math.max(1, bitWidthOf(entries.length - 1))
  const bytes = plainBytes(leaf, entries) + (length * bitWidth) / 8
  return bytes < 0.75 * plainBytes(leaf, values) ? { entries, indexes, bitWidth } : undefined
}
