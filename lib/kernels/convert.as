// From Parquet's layouts of values to a column's, and back. Those that can meet a fault list the values that have one
// in `faulty`, and return how many there are.
import { at, put } from './bytes'

const MAX_MILLIS: i64 = i64.MAX_VALUE / 1000
const MICROS_PER_DAY: i64 = 86_400_000_000
const JULIAN_DAY_OF_1970: i64 = 2_440_588

@inline function reversed(bytes: v128): v128 {
  return i8x16.swizzle(bytes, i8x16(15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0))
}

/** Integers of `have` bytes, which is 4 or 8, as integers of `want`, which is 4, 8 or 16. */
export function resizeIntegers(values: u32, have: u32, want: u32, signed: bool, count: u32, to: u32): void {
  for (let i: u32 = 0; i < count; i++, values += have, to += want) {
    const value = have == 8 ? load<i64>(values) : signed ? <i64>load<i32>(values) : <i64>load<u32>(values)
    if (want == 4) store<i32>(to, <i32>value)
    else store<i64>(to, value)
    if (want == 16) store<i64>(to, signed ? value >> 63 : 0, 8)
  }
}

/** Two's complement of any length, as `width` bytes. One that does not fit becomes 0. `offsets` is 0 for a fixed `size`. */
export function readBigEndian(values: u32, offsets: u32, size: u32, count: u32, width: u32, to: u32, faulty: u32): u32 {
  let faults: u32 = 0
  for (let i: u32 = 0; i < count; i++, to += width) {
    let length = offsets != 0 ? at(offsets, i + 1) - at(offsets, i) : size
    const sign = length > 0 ? <i64>load<i8>(values) >> 63 : 0
    let fits = true
    for (; length > 16; length--) fits = load<i8>(values++) == <i8>sign && fits
    // The bytes before the value give way to its sign.
    const own = i8x16.lt_u(i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15), i8x16.splat(<i8>length))
    values += length
    const value = v128.bitselect(reversed(v128.load(values - 16)), i64x2.splat(sign), own)
    const low = i64x2.extract_lane(value, 0)
    const high = i64x2.extract_lane(value, 1)
    fits = fits && (width == 16 ? high >> 63 == sign : high == sign && low >> (width == 8 ? 63 : 31) == sign)
    if (width == 4) store<i32>(to, fits ? <i32>low : 0)
    else store<i64>(to, fits ? low : 0)
    if (width == 16) store<i64>(to, fits ? high : 0, 8)
    if (!fits) put(faulty, faults++, i)
  }
  return faults
}

/** The low `size` bytes of integers of 16. */
export function writeBigEndian(values: u32, count: u32, size: u32, to: u32): void {
  for (let i: u32 = 0; i < count; i++) v128.store(to + i * size, reversed(v128.load(values + 16 * i + size - 16)))
}

/** In place. A time that is too far from 1970 is a fault. */
export function readMillis(times: u32, count: u32, faulty: u32): u32 {
  let faults: u32 = 0
  for (let i: u32 = 0; i < count; i++) {
    const millis = load<i64>(times + 8 * i)
    if (millis > MAX_MILLIS || millis < -MAX_MILLIS) put(faulty, faults++, i)
    else store<i64>(times + 8 * i, millis * 1000)
  }
  return faults
}

/**
 * Nanoseconds since 1970, or with a `size` of 12 those of a Julian day that follows. The sum wraps, as it did when
 * Spark wrote a far date. It cuts towards the past, as dropping the last digits of a written time does. A cut is a fault.
 */
export function readNanos(values: u32, size: u32, count: u32, times: u32, faulty: u32): u32 {
  let faults: u32 = 0
  for (let i: u32 = 0; i < count; i++, values += size) {
    const nanos = load<i64>(values)
    const midnight = size == 12 ? (<i64>load<i32>(values, 8) - JULIAN_DAY_OF_1970) * MICROS_PER_DAY : 0
    const rest = nanos % 1000
    store<i64>(times + 8 * i, midnight + nanos / 1000 - i64(rest < 0))
    if (rest != 0) put(faulty, faults++, i)
  }
  return faults
}

/** Puts zeros between values, where `valid` has 0. */
export function spreadFixed(values: u32, width: u32, valid: u32, count: u32, to: u32): void {
  for (let row: u32 = 0; row < count; row++, to += width) {
    const present = <u32>load<u8>(valid + row)
    v128.store(to, v128.and(v128.load(values), i32x4.splat(-present)))
    values += present * width
  }
}

export function spreadOffsets(offsets: u32, valid: u32, count: u32, to: u32): void {
  put(to, 0, 0)
  for (let row: u32 = 0, seen: u32 = 0; row < count; row++) put(to, row + 1, at(offsets, (seen += load<u8>(valid + row))))
}
