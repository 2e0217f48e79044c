// Encodes keys a part at a time. `cursors` says where each row's next part goes. `valid` is 0 where there is no null.
import { at, copy, originOf, put } from './bytes'

const SIGN: u64 = 1 << 63

@inline function isNull(valid: u32, row: u32): bool {
  return valid != 0 && load<u8>(valid + row) == 0
}

/** Adds a part's bytes to each row's length. `offsets` is 0 for a fixed `width`. */
export function measurePart(values: u32, offsets: u32, valid: u32, count: u32, width: u32, escaped: bool, lengths: u32): void {
  const origin = offsets != 0 ? originOf(values, offsets) : 0
  for (let row: u32 = 0; row < count; row++) {
    let size: u32 = isNull(valid, row) ? 1 : 1 + width + (escaped ? 2 : 0)
    if (offsets != 0) size += at(offsets, row + 1) - at(offsets, row)
    if (escaped) for (let i = at(offsets, row); i < at(offsets, row + 1); i++) size += <u32>(load<u8>(origin + i) == 0)
    put(lengths, row, at(lengths, row) + size)
  }
}

/** Turns lengths into cursors, writes the keys' offsets, and returns their bytes. */
export function startKeys(cursors: u32, count: u32, offsets: u32): f64 {
  let size: u64 = 0
  for (let row: u32 = 0; row < count; row++) {
    const length = at(cursors, row)
    put(cursors, row, <u32>size)
    put(offsets, row, <u32>size)
    size += length
  }
  put(offsets, count, <u32>size)
  return <f64>size
}

/** Marks a row's part as null or not, and passes it. Returns where its `size` bytes go, or 0 for a null. */
@inline function claim(valid: u32, row: u32, size: u32, cursors: u32, keys: u32): u32 {
  const start = at(cursors, row)
  const present = !isNull(valid, row)
  store<u8>(keys + start, <u8>present)
  put(cursors, row, start + 1 + (present ? size : 0))
  return present ? keys + start + 1 : 0
}

/** Big-endian, sign-extended from `stored` bytes to `width`, with the sign bit flipped. */
export function writeIntegerPart(values: u32, valid: u32, count: u32, stored: u32, width: u32, cursors: u32, keys: u32): void {
  for (let row: u32 = 0; row < count; row++, values += stored) {
    const to = claim(valid, row, width, cursors, keys)
    if (to == 0) continue
    const low = stored == 4 ? <i64>load<i32>(values) : load<i64>(values)
    const top = width == 8 ? low : stored == 16 ? load<i64>(values, 8) : low >> 63
    store<u64>(to, bswap<u64>(top ^ SIGN))
    if (width == 16) store<u64>(to, bswap<u64>(low), 8)
  }
}

/** Whole keys of one such part, which is never null and is 8 bytes wide. */
export function writeIntegerKeys(values: u32, count: u32, stored: u32, keys: u32, offsets: u32): void {
  put(offsets, 0, 0)
  for (let row: u32 = 0; row < count; row++, values += stored, keys += 9) {
    store<u8>(keys, 1)
    store<u64>(keys, bswap<u64>((stored == 4 ? <i64>load<i32>(values) : load<i64>(values)) ^ SIGN), 1)
    put(offsets, row + 1, 9 * (row + 1))
  }
}

export function writeFloatPart(values: u32, valid: u32, count: u32, stored: u32, cursors: u32, keys: u32): void {
  for (let row: u32 = 0; row < count; row++, values += stored) {
    const to = claim(valid, row, 8, cursors, keys)
    if (to == 0) continue
    const value = stored == 4 ? <f64>load<f32>(values) : load<f64>(values)
    const bits = reinterpret<u64>(value)
    // -0 becomes 0, and every NaN the highest key.
    store<u64>(to, bswap<u64>(isNaN(value) ? u64.MAX_VALUE : value < 0 ? ~bits : bits | SIGN))
  }
}

/** If `escaped`, the part ends with 00 00 and a zero inside it becomes 00 FF, so that parts never run together. */
export function writeBytePart(values: u32, offsets: u32, valid: u32, count: u32, width: u32, escaped: bool, cursors: u32, keys: u32): void {
  for (let row: u32 = 0; row < count; row++) {
    const length = offsets != 0 ? at(offsets, row + 1) - at(offsets, row) : width
    const to = claim(valid, row, length, cursors, keys)
    if (to != 0 && escaped) put(cursors, row, escape(values, length, to) - keys)
    else if (to != 0) copy(values, to, length)
    values += length
  }
}

@inline function escape(from: u32, length: u32, to: u32): u32 {
  for (let i: u32 = 0; i < length; i++) {
    const byte = load<u8>(from + i)
    store<u8>(to++, byte)
    if (byte == 0) store<u8>(to++, 0xff)
  }
  store<u16>(to, 0)
  return to + 2
}
