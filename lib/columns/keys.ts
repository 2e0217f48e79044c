/** Searching keys, as `encodeKeys` gives them. */
import { allocateInt32s } from '../kernels/memory.js'
import { runKernel } from '../kernels/run.js'
import { bufferOf, type Column, sliceColumn, valueBytes } from './column.js'

/**
 * A key as hexadecimal text. Text order is key order, so bounds can be kept in JSON and compared with `<`.
 */
export type KeyText = string

/** The keys from `from` up to, but without, `to`. An end that is left out is unlimited. */
export interface KeyRange {
  from?: KeyText
  to?: KeyText
}

export const ALL_KEYS: KeyRange = {}

/** Whether any key from `low` to `high`, both included, may be in the range. */
export function overlaps(low: KeyText, high: KeyText, { from, to }: KeyRange): boolean {
  return (from === undefined || high >= from) && (to === undefined || low < to)
}

export function intersect(a: KeyRange, b: KeyRange): KeyRange {
  const sorted = (end: 'from' | 'to') => [a[end], b[end]].filter((key) => key !== undefined).sort()
  return { from: sorted('from').at(-1), to: sorted('to').at(0) }
}

export function keyText(keys: Column, row: number): KeyText {
  const offsets = keys.offsets as Int32Array
  return bufferOf(keys.data).toString('hex', offsets[row], offsets[row + 1])
}

/** The first index at which `before` fails, given that it holds for all the indexes before that one and no other. */
export function partitionPoint(length: number, before: (index: number) => boolean): number {
  let [low, high] = [0, length]
  while (low < high) {
    const middle = (low + high) >>> 1
    if (before(middle)) low = middle + 1
    else high = middle
  }
  return low
}

/** The rows of sorted keys that are in a range. */
export function spanOf(keys: Column, { from, to }: KeyRange): { start: number; end: number } {
  const firstAt = (bound: KeyText) => partitionPoint(keys.length, (row) => keyText(keys, row) < bound)
  return { start: from === undefined ? 0 : firstAt(from), end: to === undefined ? keys.length : firstAt(to) }
}

/** The same for keys in any order. */
export function rowsInRange(keys: Column, range: KeyRange): Int32Array {
  const [from, to] = [
    Buffer.from(range.from ?? '', 'hex'),
    range.to === undefined ? undefined : Buffer.from(range.to, 'hex'),
  ]
  const filled = allocateInt32s(keys.length)
  const column = [valueBytes(keys), keys.offsets as Int32Array, keys.length] as const
  return filled.subarray(0, runKernel('listWithin', ...column, from, from.length, to, to?.length ?? 0, { filled }))
}

/** The run of pages, given each one's first key, that may hold keys of the range. A key may span pages. */
export function pagesOf(firstKeys: readonly KeyText[], { from, to }: KeyRange): { start: number; end: number } {
  const below = (bound: KeyText) => partitionPoint(firstKeys.length, (page) => firstKeys[page] < bound)
  return {
    start: from === undefined ? 0 : Math.max(below(from) - 1, 0),
    end: to === undefined ? firstKeys.length : below(to),
  }
}

/** The rows of sorted keys that equal one of the sorted `wanted`. */
export function matchingRows(keys: Column, wanted: Column): Int32Array {
  if (keys.length === 0) return new Int32Array()
  const { start, end } = spanOf(wanted, { from: keyText(keys, 0), to: `${keyText(keys, keys.length - 1)}00` })
  const [ours, theirs] = [keys, sliceColumn(wanted, start, end)].map(
    (column) => [valueBytes(column), column.offsets as Int32Array, column.length] as const,
  )
  const matches = allocateInt32s(keys.length)
  return matches.subarray(0, runKernel('matchKeys', ...ours, ...theirs, { filled: matches }))
}
