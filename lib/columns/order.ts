import { allocateInt32s } from '../memory.js'
import { type Column, viewOf } from './column.js'
import { take } from './gather.js'

/** Rows in key order. Rows with equal keys stay in their own order. */
export interface Groups {
  order: Int32Array
  /** Key `g` has the rows `order[starts[g]..starts[g + 1]]`. */
  starts: Int32Array
}

/** Below this many rows, inserting beats counting. */
const FEW_ROWS = 48
const DIGIT_BITS = 11
const DIGITS = 1 << DIGIT_BITS

/**
 * Sorts encoded keys and finds the equal ones: a radix sort on the first four bytes that differ, then again within
 * each run of ties. Over the rows of several inputs, the groups are their full outer join.
 */
export function groupByKey(keys: Column): Groups {
  const { length, data } = keys
  const offsets = keys.offsets as Int32Array
  const order = allocateInt32s(length)
  for (let row = 0; row < length; row++) order[row] = row
  const sorter = {
    data,
    view: viewOf(data),
    offsets,
    order,
    words: allocateInt32s(length),
    begins: new Uint8Array(length),
  }
  const spare = { order: allocateInt32s(length), words: allocateInt32s(length), counts: new Int32Array(DIGITS) }
  const pending = length > 0 ? [0, length, 0] : []
  while (pending.length > 0) {
    const known = pending.pop() as number
    const end = pending.pop() as number
    const start = pending.pop() as number
    if (end - start <= FEW_ROWS) {
      sortFew(sorter, start, end, known)
      continue
    }
    const depth = sharedPrefix(sorter, start, end, known)
    const exhausted = loadWords(sorter, start, end, depth)
    sortWords(sorter, spare, start, end)
    splitTies(sorter, start, end, exhausted ? undefined : depth + 4, pending)
  }
  return { order, starts: startsOf(sorter.begins) }
}

interface Sorter {
  data: Uint8Array
  view: DataView
  offsets: Int32Array
  order: Int32Array
  /** What each place of `order` is being sorted by, as an unsigned number. */
  words: Int32Array
  /** 1 at each place of `order` where a key begins. */
  begins: Uint8Array
}

/** Compares two keys that agree in their first `depth` bytes. */
function compareFrom({ data, view, offsets }: Sorter, a: number, b: number, depth: number): number {
  const first = offsets[a]
  const second = offsets[b]
  const lengthA = offsets[a + 1] - first
  const lengthB = offsets[b + 1] - second
  const shorter = Math.min(lengthA, lengthB)
  let at = depth
  while (at + 4 <= shorter && view.getInt32(first + at, true) === view.getInt32(second + at, true)) at += 4
  while (at < shorter && data[first + at] === data[second + at]) at++
  return at < shorter ? data[first + at] - data[second + at] : lengthA - lengthB
}

function sortFew(sorter: Sorter, start: number, end: number, depth: number): void {
  const { order, begins } = sorter
  begins[start] = 1
  for (let next = start + 1; next < end; next++) {
    const row = order[next]
    let place = next
    let difference = 1
    for (; place > start; place--) {
      difference = compareFrom(sorter, row, order[place - 1], depth)
      if (difference >= 0) break
      order[place] = order[place - 1]
      begins[place] = begins[place - 1]
    }
    order[place] = row
    begins[place] = difference === 0 ? 0 : 1
  }
}

function sharedPrefix({ data, view, offsets, order }: Sorter, start: number, end: number, known: number): number {
  const first = offsets[order[start]]
  let shared = offsets[order[start] + 1] - first
  for (let place = start + 1; place < end && shared > known; place++) {
    const other = offsets[order[place]]
    const limit = Math.min(shared, offsets[order[place] + 1] - other)
    shared = known
    while (shared + 4 <= limit && view.getInt32(first + shared, true) === view.getInt32(other + shared, true))
      shared += 4
    while (shared < limit && data[first + shared] === data[other + shared]) shared++
  }
  return Math.max(shared, known)
}

/** Loads four bytes of each key, padded with zeros. Once no key has any left, loads their lengths and says so. */
function loadWords({ data, view, offsets, order, words }: Sorter, start: number, end: number, depth: number): boolean {
  let exhausted = true
  for (let place = start; place < end; place++) {
    const at = offsets[order[place]] + depth
    const left = offsets[order[place] + 1] - at
    if (left > 0) exhausted = false
    let word = 0
    if (left >= 4) word = view.getInt32(at)
    else for (let i = 0; i < left; i++) word |= data[at + i] << (24 - 8 * i)
    words[place] = word
  }
  if (!exhausted) return false
  for (let place = start; place < end; place++) words[place] = offsets[order[place] + 1] - offsets[order[place]]
  return true
}

type Lane = Pick<Sorter, 'order' | 'words'>

function sortWords(sorter: Sorter, spare: Lane & { counts: Int32Array }, start: number, end: number): void {
  const { words } = sorter
  let differing = 0
  let sorted = true
  for (let place = start + 1; place < end; place++) {
    differing |= words[place] ^ words[start]
    if (words[place] >>> 0 < words[place - 1] >>> 0) sorted = false
  }
  if (sorted) return
  const lanes: Lane[] = [
    { order: sorter.order, words },
    { order: spare.order, words: spare.words },
  ]
  const lowest = 31 - Math.clz32(differing & -differing)
  for (let shift = lowest; shift < 32 - Math.clz32(differing); shift += DIGIT_BITS) {
    scatter(lanes[0], lanes[1], spare.counts, start, end, shift)
    lanes.reverse()
  }
  if (lanes[0].order === sorter.order) return
  sorter.order.set(spare.order.subarray(start, end), start)
  words.set(spare.words.subarray(start, end), start)
}

function scatter(from: Lane, to: Lane, counts: Int32Array, start: number, end: number, shift: number): void {
  const { order, words } = from
  const { order: nextOrder, words: nextWords } = to
  counts.fill(0)
  for (let place = start; place < end; place++) counts[(words[place] >>> shift) & (DIGITS - 1)]++
  for (let digit = 0, place = start; digit < DIGITS; digit++) {
    const count = counts[digit]
    counts[digit] = place
    place += count
  }
  for (let place = start; place < end; place++) {
    const target = counts[(words[place] >>> shift) & (DIGITS - 1)]++
    nextOrder[target] = order[place]
    nextWords[target] = words[place]
  }
}

/** Settles each run of equal words, or queues it. Without a `depth`, equal words are equal keys. */
function splitTies(sorter: Sorter, start: number, end: number, depth: number | undefined, pending: number[]): void {
  const { words, begins } = sorter
  for (let first = start, next = start + 1; first < end; first = next++) {
    while (next < end && words[next] === words[first]) next++
    if (depth === undefined || next - first === 1) begins[first] = 1
    else if (next - first <= FEW_ROWS) sortFew(sorter, first, next, depth)
    else pending.push(first, next, depth)
  }
}

function startsOf(begins: Uint8Array): Int32Array {
  const starts = allocateInt32s(begins.length + 1)
  let count = 0
  for (let place = 0; place < begins.length; place++) if (begins[place] === 1) starts[count++] = place
  starts[count] = begins.length
  return starts.subarray(0, count + 1)
}

export function sortedKeys(keys: Column): Column {
  return take(keys, groupByKey(keys).order)
}
