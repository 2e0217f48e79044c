/** Searching sorted keys, as `encodeKeys` gives them. */
import { bufferOf, type Column } from './column.js'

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
  const lowest = keyText(keys, 0)
  let next = partitionPoint(wanted.length, (row) => keyText(wanted, row) < lowest)
  const matches: number[] = []
  for (let row = 0; row < keys.length && next < wanted.length; ) {
    const difference = compareKeys(keys, row, wanted, next)
    if (difference > 0) next++
    else if (difference === 0) matches.push(row++)
    else row = gallop(row, keys.length, (later) => compareKeys(keys, later, wanted, next) < 0)
  }
  return Int32Array.from(matches)
}

/** Like `partitionPoint`, for a point that is probably soon after `start`, where `before` holds. */
function gallop(start: number, length: number, before: (index: number) => boolean): number {
  let stride = 1
  while (start + stride < length && before(start + stride)) stride *= 2
  const first = start + (stride >>> 1) + 1
  return first + partitionPoint(Math.min(start + stride, length) - first, (index) => before(first + index))
}

function compareKeys(a: Column, rowA: number, b: Column, rowB: number): number {
  const [offsetsA, offsetsB] = [a.offsets as Int32Array, b.offsets as Int32Array]
  let [atA, atB] = [offsetsA[rowA], offsetsB[rowB]]
  const [endA, endB] = [offsetsA[rowA + 1], offsetsB[rowB + 1]]
  for (; atA < endA && atB < endB; atA++, atB++) if (a.data[atA] !== b.data[atB]) return a.data[atA] - b.data[atB]
  return endA - atA - (endB - atB)
}
