import { at, copy, originOf, put } from './bytes'

const NO_ROW = u32.MAX_VALUE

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
    copy(origin + at(offsets, row), to, length)
    to += length
  }
}

export function scatterFixed(values: u32, width: u32, places: u32, count: u32, to: u32): void {
  for (let row: u32 = 0; row < count; row++) copy(values + row * width, to + at(places, row) * width, width)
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
