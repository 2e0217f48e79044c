// A radix sort on the first four bytes in which keys differ, and then again within each run of ties.
// An entry is eight bytes: a row, and the word that it is being sorted by.
import { at, firstDifference, originOf, put } from './bytes'

/** Up to this many rows are sorted by comparing whole keys. */
const FEW_ROWS: u32 = 4
/** Up to this many words, inserting beats counting. */
const FEW_WORDS: u32 = 64
const MAX_DIGIT_BITS: u32 = 11

/** As a depth, says that equal words are equal keys. */
const SETTLED = u32.MAX_VALUE

let origin: u32 = 0
let offsets: u32 = 0
let entries: u32 = 0
let spare: u32 = 0
let counts: u32 = 0
/** 1 at each place where a key begins. */
let begins: u32 = 0
/** The top of a stack of runs to sort: start, end, and the bytes known to be equal. */
let pending: u32 = 0

@inline function rowAt(place: u32): u32 { return load<u32>(entries + 8 * place) }
@inline function wordAt(place: u32): u32 { return load<u32>(entries + 8 * place, 4) }
@inline function keyOf(row: u32): u32 { return origin + at(offsets, row) }
@inline function lengthOf(row: u32): u32 { return at(offsets, row + 1) - at(offsets, row) }

/** Sorts stably, and returns the number of distinct keys. `scratch` has 20 bytes a key, and 16 KiB more. */
export function groupKeys(keys: u32, keyOffsets: u32, count: u32, order: u32, starts: u32, scratch: u32): u32 {
  origin = originOf(keys, keyOffsets)
  offsets = keyOffsets
  counts = scratch
  entries = counts + (4 << MAX_DIGIT_BITS)
  spare = entries + 8 * count
  begins = spare + 8 * count
  const bottom = (pending = begins + count)
  memory.fill(begins, 0, count)
  for (let row: u32 = 0; row < count; row++) store<u64>(entries + 8 * row, row)
  if (count > 0) settle(0, count, 0)
  while (pending > bottom) {
    pending -= 12
    sortMany(at(pending, 0), at(pending, 1), at(pending, 2))
  }
  let groups: u32 = 0
  for (let place: u32 = 0; place < count; place++) {
    put(order, place, rowAt(place))
    put(starts, groups, place)
    groups += load<u8>(begins + place)
  }
  put(starts, groups, count)
  return groups
}

@inline function settle(start: u32, end: u32, depth: u32): void {
  if (depth == SETTLED || end - start == 1) store<u8>(begins + start, 1)
  else if (end - start <= FEW_ROWS) sortFew(start, end, depth)
  else {
    put(pending, 0, start)
    put(pending, 1, end)
    put(pending, 2, depth)
    pending += 12
  }
}

function sortFew(start: u32, end: u32, depth: u32): void {
  store<u8>(begins + start, 1)
  for (let next = start + 1; next < end; next++) {
    const row = rowAt(next)
    let place = next
    let difference = 1
    for (; place > start; place--) {
      difference = compare(row, rowAt(place - 1), depth)
      if (difference >= 0) break
      store<u32>(entries + 8 * place, rowAt(place - 1))
      store<u8>(begins + place, load<u8>(begins + place - 1))
    }
    store<u32>(entries + 8 * place, row)
    store<u8>(begins + place, <u8>(difference != 0))
  }
}

@inline function compare(a: u32, b: u32, depth: u32): i32 {
  return compareBytes(keyOf(a), lengthOf(a), keyOf(b), lengthOf(b), depth)
}

/** The first `depth` bytes are known to be equal. */
@inline function compareBytes(a: u32, aLength: u32, b: u32, bLength: u32, depth: u32): i32 {
  const shorter = min(aLength, bLength)
  const i = firstDifference(a, b, depth, shorter)
  return i < shorter ? <i32>load<u8>(a + i) - load<u8>(b + i) : aLength - bLength
}

function sortMany(start: u32, end: u32, known: u32): void {
  const depth = sharedPrefix(start, end, known)
  const nextDepth = loadWords(start, end, depth)
  if (end - start <= FEW_WORDS) insertWords(start, end)
  else sortWords(start, end)
  for (let first = start, next = start + 1; first < end; first = next++) {
    while (next < end && wordAt(next) == wordAt(first)) next++
    settle(first, next, nextDepth)
  }
}

function sharedPrefix(start: u32, end: u32, known: u32): u32 {
  const first = keyOf(rowAt(start))
  let shared = lengthOf(rowAt(start))
  for (let place = start + 1; place < end && shared > known; place++) {
    shared = firstDifference(first, keyOf(rowAt(place)), known, min(shared, lengthOf(rowAt(place))))
  }
  return max(shared, known)
}

/** Loads four bytes of each key, padded with zeros, or their lengths once none has any left. Returns the next depth. */
function loadWords(start: u32, end: u32, depth: u32): u32 {
  let shortest = u32.MAX_VALUE
  let longest: u32 = 0
  for (let place = start; place < end; place++) {
    const length = lengthOf(rowAt(place))
    const padding = length <= depth ? 4 : 4 - min<u32>(length - depth, 4)
    const word = padding == 4 ? 0 : bswap<u32>(load<u32>(keyOf(rowAt(place)) + depth)) & (u32.MAX_VALUE << (8 * padding))
    store<u32>(entries + 8 * place, word, 4)
    shortest = min(shortest, length)
    longest = max(longest, length)
  }
  if (longest > depth) return shortest == longest && longest <= depth + 4 ? SETTLED : depth + 4
  for (let place = start; place < end; place++) store<u32>(entries + 8 * place, lengthOf(rowAt(place)), 4)
  return SETTLED
}

/** Rows with equal words are in their own order, so comparing whole entries is stable. */
function insertWords(start: u32, end: u32): void {
  const first = entries + 8 * start
  for (let next = first + 8; next < entries + 8 * end; next += 8) {
    const entry = load<u64>(next)
    let place = next
    for (; place > first && load<u64>(place - 8) > entry; place -= 8) store<u64>(place, load<u64>(place - 8))
    store<u64>(place, entry)
  }
}

function sortWords(start: u32, end: u32): void {
  let differing: u32 = 0
  let sorted = true
  for (let place = start + 1; place < end; place++) {
    differing |= wordAt(place) ^ wordAt(start)
    if (wordAt(place) < wordAt(place - 1)) sorted = false
  }
  if (sorted) return
  let from = entries + 8 * start
  let to = spare + 8 * start
  // Each count costs about as much as an entry does.
  const bits = min(MAX_DIGIT_BITS, 32 - clz(end - start))
  while (differing != 0) {
    const shift = ctz(differing)
    sortDigit(from, to, end - start, shift, 1 << bits)
    differing &= ~(((1 << bits) - 1) << shift)
    const emptied = from
    from = to
    to = emptied
  }
  if (from >= spare) memory.copy(to, from, 8 * (end - start))
}

function sortDigit(from: u32, to: u32, count: u32, shift: u32, digits: u32): void {
  const next = counts
  memory.fill(next, 0, 4 * digits)
  for (let entry = from; entry < from + 8 * count; entry += 8) {
    const digit = (load<u32>(entry, 4) >> shift) & (digits - 1)
    put(next, digit, at(next, digit) + 8)
  }
  for (let digit: u32 = 0; digit < digits; digit++) {
    const bytes = at(next, digit)
    put(next, digit, to)
    to += bytes
  }
  for (let entry = from; entry < from + 8 * count; entry += 8) {
    const digit = (load<u32>(entry, 4) >> shift) & (digits - 1)
    store<u64>(at(next, digit), load<u64>(entry))
    put(next, digit, at(next, digit) + 8)
  }
}

/** Gives each row a place in the block where `order` has it. `next` has room for a number for each block. */
export function placeInBlocks(order: u32, count: u32, blockRows: u32, places: u32, next: u32): void {
  for (let block: u32 = 0, rank: u32 = 0; rank < count; block++) {
    put(next, block, rank)
    for (const end = min(rank + blockRows, count); rank < end; rank++) put(places, at(order, rank), block)
  }
  for (let row: u32 = 0; row < count; row++) {
    const block = at(places, row)
    put(places, row, at(next, block))
    put(next, block, at(next, block) + 1)
  }
}

/** Lists the rows of sorted keys that equal one of the sorted `wanted`, and returns how many there are. */
export function matchKeys(keys: u32, keyOffsets: u32, count: u32, wanted: u32, wantedOffsets: u32, wantedCount: u32, matches: u32): u32 {
  const keysOrigin = originOf(keys, keyOffsets)
  const wantedOrigin = originOf(wanted, wantedOffsets)
  let found: u32 = 0
  for (let row: u32 = 0, next: u32 = 0; row < count && next < wantedCount; ) {
    const a = keysOrigin + at(keyOffsets, row)
    const b = wantedOrigin + at(wantedOffsets, next)
    const aLength = keysOrigin + at(keyOffsets, row + 1) - a
    const bLength = wantedOrigin + at(wantedOffsets, next + 1) - b
    const difference = compareBytes(a, aLength, b, bLength, 0)
    if (difference == 0) put(matches, found++, row)
    if (difference > 0) next++
    else row++
  }
  return found
}

/** Lists the rows whose keys are not below `from`, and are below `to` unless that is 0. Returns how many there are. */
export function listWithin(keys: u32, keyOffsets: u32, count: u32, from: u32, fromLength: u32, to: u32, toLength: u32, rows: u32): u32 {
  let found: u32 = 0
  for (let row: u32 = 0; row < count; row++) {
    const length = at(keyOffsets, row + 1) - at(keyOffsets, row)
    put(rows, found, row)
    found += u32(compareBytes(keys, length, from, fromLength, 0) >= 0) & u32(to == 0 || compareBytes(keys, length, to, toLength, 0) < 0)
    keys += length
  }
  return found
}
