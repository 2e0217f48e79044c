// Values as text, and texts as lines. A row's `way` says how its text goes into a line. 0 is bare.
import { at, copy, originOf, put } from './bytes'

const QUOTED: u8 = 1
/** The caller must make its text. */
const OTHER: u8 = 2
const NULL: u8 = 3

const MICROS_PER_DAY: i64 = 86400000000
/** 0000-03-01, counted from which the leap day comes last, and 10000-01-01. */
const FIRST_DAY: i64 = -719468
const END_DAY: i64 = 2932897

@inline function integerAt(values: u32, width: u32, row: u32): i64 {
  return width == 4 ? <i64>load<i32>(values + 4 * row) : load<i64>(values + 8 * row)
}

@inline function digits(value: u32, count: u32, to: u32): u32 {
  for (let place = count; place > 0; value /= 10) store<u8>(to + --place, 0x30 + (value % 10))
  return to + count
}

@inline function mark(byte: u8, to: u32): u32 {
  store<u8>(to, byte)
  return to + 1
}

/** Integers, or decimals of a `scale` up to 18, in at most 21 bytes each. */
export function printNumbers(values: u32, width: u32, count: u32, scale: u32, texts: u32, ends: u32): void {
  let to = texts
  put(ends, 0, 0)
  for (let row: u32 = 0; row < count; row++) {
    const value = integerAt(values, width, row)
    if (value < 0) to = mark(0x2d, to)
    let rest = <u64>abs(value)
    let size: u32 = 1
    for (let bound: u64 = 10; size < 19 && bound <= rest; bound *= 10) size++
    if (scale > 0) size = max(size, scale + 1) + 1
    to += size
    for (let place: u32 = 0; place < size; place++) {
      if (scale > 0 && place == scale) store<u8>(to - 1 - place, 0x2e)
      else {
        store<u8>(to - 1 - place, 0x30 + <u32>(rest % 10))
        rest /= 10
      }
    }
    put(ends, row + 1, to - texts)
  }
}

/** Dates, of `width` 4, or timestamps, in at most 26 bytes each. Years that are not of four digits are left `OTHER`. */
export function printTimes(values: u32, width: u32, count: u32, texts: u32, ends: u32, ways: u32): void {
  let to = texts
  put(ends, 0, 0)
  for (let row: u32 = 0; row < count; row++) {
    const value = integerAt(values, width, row)
    const days = width == 4 ? value : value / MICROS_PER_DAY - <i64>(value % MICROS_PER_DAY < 0)
    if (days < FIRST_DAY || days >= END_DAY) store<u8>(ways + row, OTHER)
    else {
      to = printDate(<u32>(days - FIRST_DAY), to)
      if (width == 8) to = printTime(<u64>(value - days * MICROS_PER_DAY), mark(0x20, to))
    }
    put(ends, row + 1, to - texts)
  }
}

@inline function printDate(days: u32, to: u32): u32 {
  const dayOfEra = days % 146097
  const yearOfEra = (dayOfEra - dayOfEra / 1460 + dayOfEra / 36524 - dayOfEra / 146096) / 365
  const dayOfYear = dayOfEra - (365 * yearOfEra + yearOfEra / 4 - yearOfEra / 100)
  const sinceMarch = (5 * dayOfYear + 2) / 153
  to = digits(400 * (days / 146097) + yearOfEra + <u32>(sinceMarch >= 10), 4, to)
  to = digits(sinceMarch < 10 ? sinceMarch + 3 : sinceMarch - 9, 2, mark(0x2d, to))
  return digits(dayOfYear - (153 * sinceMarch + 2) / 5 + 1, 2, mark(0x2d, to))
}

@inline function printTime(micros: u64, to: u32): u32 {
  const seconds = <u32>(micros / 1000000)
  const fraction = <u32>(micros % 1000000)
  to = digits(seconds / 3600, 2, to)
  to = digits((seconds / 60) % 60, 2, mark(0x3a, to))
  to = digits(seconds % 60, 2, mark(0x3a, to))
  return fraction == 0 ? to : digits(fraction, 6, mark(0x2e, to))
}

/** Raises each way to what its text needs. `needs` has a way for each byte: anywhere, as the first, and as the last. */
export function classifyTexts(values: u32, offsets: u32, count: u32, needs: u32, ways: u32): void {
  const origin = originOf(values, offsets)
  for (let row: u32 = 0; row < count; row++) {
    const start = origin + at(offsets, row)
    const end = origin + at(offsets, row + 1)
    let way: u32 = load<u8>(ways + row)
    if (start == end) way = OTHER
    else way |= load<u8>(needs + load<u8>(start), 256) | load<u8>(needs + load<u8>(end - 1), 512)
    for (let byte = start; byte < end; byte++) way |= load<u8>(needs + load<u8>(byte))
    store<u8>(ways + row, min<u32>(way, OTHER))
  }
}

export function markNulls(valid: u32, count: u32, ways: u32): void {
  for (let row: u32 = 0; row < count; row++) if (load<u8>(valid + row) == 0) store<u8>(ways + row, NULL)
}

// A cell is followed by `joint`. `blank` is what stands for a null, with that joint.

export function measureCells(offsets: u32, ways: u32, count: u32, jointBytes: u32, blankBytes: u32, lengths: u32): void {
  for (let row: u32 = 0; row < count; row++) {
    const way = load<u8>(ways + row)
    const size = way == NULL ? blankBytes : at(offsets, row + 1) - at(offsets, row) + (way == QUOTED ? 2 : 0) + jointBytes
    put(lengths, row, at(lengths, row) + size)
  }
}

export function writeCells(values: u32, offsets: u32, ways: u32, count: u32, blank: u32, jointBytes: u32, blankBytes: u32, cursors: u32, lines: u32): void {
  const origin = originOf(values, offsets)
  for (let row: u32 = 0; row < count; row++) {
    const way = load<u8>(ways + row)
    let to = lines + at(cursors, row)
    if (way != NULL) {
      const length = at(offsets, row + 1) - at(offsets, row)
      if (way == QUOTED) to = mark(0x22, to)
      copy(origin + at(offsets, row), to, length)
      to += length
      if (way == QUOTED) to = mark(0x22, to)
    }
    const rest = way == NULL ? blankBytes : jointBytes
    copy(blank + blankBytes - rest, to, rest)
    put(cursors, row, to + rest - lines)
  }
}
