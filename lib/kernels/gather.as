import { at, copy, copyOver, originOf, put } from './bytes'

export const NO_ROW = u32.MAX_VALUE

/** Whether any is `NO_ROW`. No other has its highest bit set. */
export function lacksRow(rows: u32, count: u32): bool {
  let bits = i32x4.splat(0)
  let i: u32 = 0
  for (; i + 4 <= count; i += 4) bits = v128.or(bits, v128.load(rows + 4 * i))
  for (; i < count; i++) bits = v128.or(bits, v128.load32_splat(rows + 4 * i))
  return i32x4.bitmask(bits) != 0
}

export function takeFixed(values: u32, width: u32, rows: u32, count: u32, to: u32): void {
  if (width == 1) return takeWords<u8>(values, rows, count, to)
  if (width == 4) return takeWords<u32>(values, rows, count, to)
  if (width == 8) return takeWords<u64>(values, rows, count, to)
  for (let i: u32 = 0; i < count; i++, to += width) {
    const row = at(rows, i)
    if (row != NO_ROW) copy(values + row * width, to, width)
    else for (let byte: u32 = 0; byte < width; byte++) store<u8>(to + byte, 0)
  }
}

@inline function takeWords<T>(values: u32, rows: u32, count: u32, to: u32): void {
  for (let i: u32 = 0; i < count; i++) {
    const row = at(rows, i)
    store<T>(to + i * sizeof<T>(), row != NO_ROW ? load<T>(values + row * sizeof<T>()) : <T>0)
  }
}

/** Returns the bytes of the rows, which may be more than an offset holds. */
export function takeOffsets(offsets: u32, rows: u32, count: u32, ends: u32): f64 {
  let size: u64 = 0
  put(ends, 0, 0)
  for (let i: u32 = 0; i < count; i++) {
    const row = at(rows, i)
    if (row != NO_ROW) size += at(offsets, row + 1) - at(offsets, row)
    put(ends, i + 1, <u32>size)
  }
  return <f64>size
}

export function takeVarying(values: u32, offsets: u32, rows: u32, count: u32, to: u32): void {
  const origin = originOf(values, offsets)
  for (let i: u32 = 0; i < count; i++) {
    const row = at(rows, i)
    if (row == NO_ROW) continue
    const length = at(offsets, row + 1) - at(offsets, row)
    copyOver(origin + at(offsets, row), to, length)
    to += length
  }
}

export function scatterFixed(values: u32, width: u32, places: u32, count: u32, to: u32): void {
  if (width == 1) return scatterWords<u8>(values, places, count, to)
  if (width == 4) return scatterWords<u32>(values, places, count, to)
  if (width == 8) return scatterWords<u64>(values, places, count, to)
  for (let row: u32 = 0; row < count; row++) copy(values + row * width, to + at(places, row) * width, width)
}

@inline function scatterWords<T>(values: u32, places: u32, count: u32, to: u32): void {
  for (let row: u32 = 0; row < count; row++) store<T>(to + at(places, row) * sizeof<T>(), load<T>(values + row * sizeof<T>()))
}

export function scatterOffsets(offsets: u32, places: u32, count: u32, starts: u32): void {
  for (let row: u32 = 0; row < count; row++) put(starts, at(places, row) + 1, at(offsets, row + 1) - at(offsets, row))
  put(starts, 0, 0)
  for (let place: u32 = 1, size: u32 = 0; place <= count; place++) put(starts, place, (size += at(starts, place)))
}

export function scatterVarying(values: u32, offsets: u32, places: u32, count: u32, starts: u32, to: u32): void {
  for (let row: u32 = 0; row < count; row++) {
    const length = at(offsets, row + 1) - at(offsets, row)
    copy(values, to + at(starts, at(places, row)), length)
    values += length
  }
}

export function shiftOffsets(offsets: u32, count: u32, shift: u32, to: u32): void {
  let i: u32 = 0
  for (; i + 4 <= count; i += 4) v128.store(to + 4 * i, i32x4.add(v128.load(offsets + 4 * i), i32x4.splat(shift)))
  for (; i < count; i++) put(to, i, at(offsets, i) + shift)
}

/** Whole numbers as integers of `width` bytes. A NaN becomes the one at `fallback`, and is marked as null. */
export function makeIntegers(numbers: u32, count: u32, width: u32, fallback: u32, to: u32, valid: u32): void {
  for (let i: u32 = 0; i < count; i++) {
    const number = load<f64>(numbers + 8 * i)
    const integer = isNaN(number) ? load<i64>(fallback) : <i64>number
    if (width == 4) put(to, i, <u32>integer)
    else store<i64>(to + 8 * i, integer)
    store<u8>(valid + i, <u8>!isNaN(number))
  }
}

/** Lists the rows whose flags are 0 and those whose flags are 1, and returns how many have 1. Each list has room for all. */
export function partRows(flags: u32, count: u32, unset: u32, set: u32): u32 {
  let ones: u32 = 0
  for (let row: u32 = 0; row < count; row++) {
    put(unset, row - ones, row)
    put(set, ones, row)
    ones += u32(load<u8>(flags + row) != 0)
  }
  return ones
}

export function countFrom(first: u32, count: u32, to: u32): void {
  for (let i: u32 = 0; i < count; i++) put(to, i, first + i)
}

/** Integers of `width` bytes as the nearest numbers, with `base` added. */
export function makeNumbers(values: u32, width: u32, count: u32, base: f64, to: u32): void {
  for (let i: u32 = 0; i < count; i++) {
    store<f64>(to + 8 * i, base + (width == 4 ? <f64>load<i32>(values + 4 * i) : <f64>load<i64>(values + 8 * i)))
  }
}
