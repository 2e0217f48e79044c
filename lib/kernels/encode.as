// What writing a Parquet column needs to know of all its values. `offsets` is 0 for a fixed `width`.
import { at, firstDifference, isSame, originOf, put } from './bytes'

const MULTIPLIER: u64 = 0x9e3779b97f4a7c15

/** After this many repeats of a value, the next is likely to be one too. */
const LEAST_RUN: u32 = 8

/** The first bytes of a value, up to eight. */
@inline function headOf(value: u32, length: u32): u64 {
  return load<u64>(value) & select<u64>(u64.MAX_VALUE, (<u64>1 << (8 * length)) - 1, length >= 8)
}

/**
 * Gives each value the number of its entry, and each entry its first row. Returns how many there are, or -1 if they
 * are over `limit` or take over `maxBytes`. `slots` has two bytes for each of `1 << slotBits`.
 */
export function indexValues(values: u32, offsets: u32, width: u32, count: u32, limit: u32, maxBytes: u32, slotBits: u32, indexes: u32, firstRows: u32, slots: u32): i32 {
  const origin = offsets != 0 ? originOf(values, offsets) : 0
  let entries: u32 = 0
  let bytes: u32 = 0
  let last: u32 = 0
  let lastLength: u32 = 0
  let run: u32 = 0
  memory.fill(slots, 0, 2 << slotBits)
  for (let row: u32 = 0; row < count; row++) {
    const value = offsets != 0 ? origin + at(offsets, row) : values + row * width
    const length = offsets != 0 ? at(offsets, row + 1) - at(offsets, row) : width
    // A run of one value, as in the columns of validity and flags, needs no look-up.
    if (run >= LEAST_RUN && length == lastLength && isSame(value, value - length, length)) {
      put(indexes, row, last - 1)
      continue
    }
    // Short values take no loop, whose end the processor could not foresee.
    let hash = (headOf(value, length) ^ rotl<u64>(headOf(value + 8, max(length, 8) - 8) + length, 29)) * MULTIPLIER
    for (let i: u32 = 16; i < length; i += 8) hash = (rotl<u64>(hash, 29) ^ headOf(value + i, length - i)) * MULTIPLIER
    let slot = <u32>(hash >> (64 - slotBits))
    let entry: u32 = load<u16>(slots + 2 * slot)
    while (entry != 0) {
      const first = at(firstRows, entry - 1)
      const other = offsets != 0 ? origin + at(offsets, first) : values + first * width
      const sameLength = offsets == 0 || at(offsets, first + 1) - at(offsets, first) == length
      if (sameLength && isSame(value, other, length)) break
      slot = (slot + 1) & ((1 << slotBits) - 1)
      entry = load<u16>(slots + 2 * slot)
    }
    if (entry == 0) {
      if (offsets != 0) bytes += 4 + length
      if (entries == limit || bytes > maxBytes) return -1
      put(firstRows, entries, row)
      store<u16>(slots + 2 * slot, (entry = ++entries))
    }
    put(indexes, row, entry - 1)
    run = select<u32>(run + 1, 0, entry == last)
    last = entry
    lastLength = length
  }
  return entries
}

// These put the rows of the least and the greatest value in `rows`.

export function integerExtremes(values: u32, width: u32, count: u32, rows: u32): void {
  if (width == 16) return wideExtremes(values, count, rows)
  let least = i64.MAX_VALUE
  let most = i64.MIN_VALUE
  store<u64>(rows, 0)
  for (let row: u32 = 0; row < count; row++) {
    const value = width == 4 ? <i64>load<i32>(values + 4 * row) : load<i64>(values + 8 * row)
    if (value < least) {
      least = value
      put(rows, 0, row)
    }
    if (value > most) {
      most = value
      put(rows, 1, row)
    }
  }
}

function wideExtremes(values: u32, count: u32, rows: u32): void {
  let least = values
  let most = values
  for (let value = values; value < values + 16 * count; value += 16) {
    if (isWideBelow(value, least)) least = value
    if (isWideBelow(most, value)) most = value
  }
  put(rows, 0, (least - values) / 16)
  put(rows, 1, (most - values) / 16)
}

@inline function isWideBelow(a: u32, b: u32): bool {
  return load<i64>(a, 8) == load<i64>(b, 8) ? load<u64>(a) < load<u64>(b) : load<i64>(a, 8) < load<i64>(b, 8)
}

/** -0 is below 0. It passes over NaNs, and returns how many there are. */
export function floatExtremes(values: u32, width: u32, count: u32, rows: u32): u32 {
  let least = i64.MAX_VALUE
  let most = i64.MIN_VALUE
  let nans: u32 = 0
  for (let row: u32 = 0; row < count; row++) {
    const value = width == 4 ? <f64>load<f32>(values + 4 * row) : load<f64>(values + 8 * row)
    const bits = reinterpret<i64>(value)
    const rank = bits ^ ((bits >> 63) >>> 1)
    if (isNaN(value)) nans++
    else {
      if (rank < least) put(rows, 0, row)
      if (rank > most) put(rows, 1, row)
      least = min(least, rank)
      most = max(most, rank)
    }
  }
  return nans
}

export function byteExtremes(values: u32, offsets: u32, count: u32, rows: u32): void {
  const origin = originOf(values, offsets)
  let least: u32 = 0
  let most: u32 = 0
  let low = headInOrder(origin, offsets, 0)
  let high = low
  for (let row: u32 = 1; row < count; row++) {
    const head = headInOrder(origin, offsets, row)
    if (head >= high && isBelow(origin, offsets, most, row)) {
      most = row
      high = head
    } else if (head <= low && isBelow(origin, offsets, row, least)) {
      least = row
      low = head
    }
  }
  put(rows, 0, least)
  put(rows, 1, most)
}

/** A value's first bytes as a number, which settles most comparisons. */
@inline function headInOrder(origin: u32, offsets: u32, row: u32): u64 {
  return bswap<u64>(headOf(origin + at(offsets, row), at(offsets, row + 1) - at(offsets, row)))
}

@inline function isBelow(origin: u32, offsets: u32, first: u32, second: u32): bool {
  const a = origin + at(offsets, first)
  const b = origin + at(offsets, second)
  const aLength = origin + at(offsets, first + 1) - a
  const bLength = origin + at(offsets, second + 1) - b
  const i = firstDifference(a, b, 0, min(aLength, bLength))
  return i < min(aLength, bLength) ? load<u8>(a + i) < load<u8>(b + i) : aLength < bLength
}

/** Values of `stored` bytes each, in `width` bits each, least significant first. */
export function packBits(values: u32, stored: u32, count: u32, width: u32, to: u32): void {
  let pending: u64 = 0
  let bits: u32 = 0
  for (let i: u32 = 0; i < count; i++) {
    pending |= <u64>(stored == 1 ? <u32>load<u8>(values + i) : at(values, i)) << bits
    bits += width
    store<u64>(to, pending)
    to += bits >> 3
    pending >>= bits & ~7
    bits &= 7
  }
}

/** Where the first run of `least` equal values starts, looking at every eighth place, or else `count`. */
export function findRepeat(values: u32, stored: u32, count: u32, least: u32): u32 {
  for (let start: u32 = 0; start + least <= count; start += 8) {
    const run = values + start * stored
    if (firstDifference(run, run + stored, 0, (least - 1) * stored) == (least - 1) * stored) return start
  }
  return count
}

/** How many values at the start are equal. */
export function measureRepeat(values: u32, stored: u32, count: u32): u32 {
  return 1 + firstDifference(values, values + stored, 0, (count - 1) * stored) / stored
}

export function countBytes(values: u32, count: u32, wanted: u32): u32 {
  let found: u32 = 0
  let i: u32 = 0
  for (; i + 16 <= count; i += 16) found += popcnt(i8x16.bitmask(i8x16.eq(v128.load(values + i), i8x16.splat(<i8>wanted))))
  for (; i < count; i++) found += <u32>(load<u8>(values + i) == wanted)
  return found
}
