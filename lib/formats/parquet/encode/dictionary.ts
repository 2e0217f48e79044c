import { type Column, int32sOf, viewOf } from '../../../columns/column.js'
import { sameBytes, sameWords } from '../../../columns/compare.js'
import { take } from '../../../columns/gather.js'
import { widthOf } from '../../../columns/types.js'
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
const MULTIPLIER = 0x9e3779b1 | 0

const table = {
  /** Each is an entry's number plus 1, or 0. */
  slots: new Uint16Array(4 * MAX_ENTRIES),
  firstRows: new Int32Array(MAX_ENTRIES),
}

/** A dictionary for a column with no nulls, if it would make the column much smaller. */
export function buildDictionary(leaf: Leaf, values: Column, indexSpace: ByteSink): Dictionary | undefined {
  const { type, length, data, offsets } = values
  if (length < MIN_VALUES || type.kind === 'boolean') return undefined
  const limit = Math.min(MAX_ENTRIES, length >>> 1)
  const slotBits = bitWidthOf(limit - 1) + 2
  table.slots.fill(0, 0, 1 << slotBits)
  indexSpace.reserve(4 * length)
  const indexes = int32sOf(indexSpace.bytes)
  const count = offsets
    ? indexVarying(viewOf(data), offsets, indexes, limit, slotBits)
    : indexFixed(int32sOf(data), widthOf(type) / 4, indexes, limit, slotBits)
  if (count === undefined) return undefined
  const entries = take(values, table.firstRows.subarray(0, count))
  const bitWidth = Math.max(1, bitWidthOf(count - 1))
  const bytes = plainBytes(leaf, entries) + (length * bitWidth) / 8
  return bytes < 0.75 * plainBytes(leaf, values) ? { entries, indexes, bitWidth } : undefined
}

/** Returns the number of entries, unless there are over `limit`. */
function indexFixed(data: Int32Array, words: number, indexes: Int32Array, limit: number, slotBits: number) {
  const { slots, firstRows } = table
  const mask = (1 << slotBits) - 1
  let count = 0
  for (let row = 0, at = 0; at < data.length; row++, at += words) {
    let hash = 0
    for (let word = 0; word < words; word++) hash = mix(hash, data[at + word])
    let slot = hash >>> (32 - slotBits)
    while (slots[slot] !== 0 && !sameWords(data, words, row, firstRows[slots[slot] - 1])) slot = (slot + 1) & mask
    if (slots[slot] === 0) {
      if (count === limit) return undefined
      firstRows[count++] = row
      slots[slot] = count
    }
    indexes[row] = slots[slot] - 1
  }
  return count
}

function indexVarying(view: DataView, offsets: Int32Array, indexes: Int32Array, limit: number, slotBits: number) {
  const { slots, firstRows } = table
  const mask = (1 << slotBits) - 1
  let count = 0
  let bytes = 0
  for (let row = 0; row < offsets.length - 1; row++) {
    const start = offsets[row]
    const length = offsets[row + 1] - start
    let slot = hashBytes(view, start, length) >>> (32 - slotBits)
    while (slots[slot] !== 0 && !sameBytes(view, offsets, row, firstRows[slots[slot] - 1])) slot = (slot + 1) & mask
    if (slots[slot] === 0) {
      bytes += 4 + length
      if (count === limit || bytes > MAX_BYTES) return undefined
      firstRows[count++] = row
      slots[slot] = count
    }
    indexes[row] = slots[slot] - 1
  }
  return count
}

function mix(hash: number, word: number): number {
  return Math.imul(hash ^ (hash >>> 15) ^ word, MULTIPLIER)
}

function hashBytes(view: DataView, start: number, length: number): number {
  let hash = length
  if (length < 4) {
    for (let i = 0; i < length; i++) hash = mix(hash, view.getUint8(start + i))
    return hash
  }
  for (let i = 0; i < length - 4; i += 4) hash = mix(hash, view.getInt32(start + i, true))
  return mix(mix(hash, view.getInt32(start + length - 4, true)), 0)
}
