// Parquet's encodings of values. A plain byte array follows its length in four bytes.
import { at, copyOver, originOf, put } from './bytes'

/** Moves up to `limit` plain arrays together, and writes their ends, counted from `size`. Returns how many were whole. */
export function splitArrays(from: u32, bytes: u32, limit: u32, size: u32, to: u32, ends: u32): u32 {
  const end = from + bytes
  let count: u32 = 0
  while (count < limit && end - from >= 4) {
    const length = load<u32>(from)
    from += 4
    if (length > end - from) break
    copyOver(from, to, length)
    from += length
    to += length
    put(ends, count++, (size += length))
  }
  return count
}

export function joinArrays(values: u32, offsets: u32, count: u32, to: u32): void {
  for (let row: u32 = 0; row < count; row++) {
    const length = at(offsets, row + 1) - at(offsets, row)
    store<u32>(to, length)
    copyOver(values, to + 4, length)
    values += length
    to += 4 + length
  }
}

/** The bytes of the dictionary's entries that `indexes` name, or -1 if it lacks one. `offsets` is 0 for a fixed `width`. */
export function measureEntries(offsets: u32, width: u32, entries: u32, indexes: u32, count: u32): f64 {
  let size: u64 = 0
  for (let i: u32 = 0; i < count; i++) {
    const index = at(indexes, i)
    if (index >= entries) return -1
    size += offsets != 0 ? at(offsets, index + 1) - at(offsets, index) : width
  }
  return <f64>size
}

/** Like `splitArrays`, for the entries of a dictionary. */
export function copyEntries(values: u32, offsets: u32, indexes: u32, count: u32, size: u32, to: u32, ends: u32): void {
  const origin = originOf(values, offsets)
  for (let i: u32 = 0; i < count; i++) {
    const start = at(offsets, at(indexes, i))
    const length = at(offsets, at(indexes, i) + 1) - start
    copyOver(origin + start, to, length)
    to += length
    put(ends, i, (size += length))
  }
}

/** The reverse of `packBits`, from `shift` bits into the first byte. */
export function unpackBits(bytes: u32, shift: u32, width: u32, count: u32, stored: u32, to: u32): void {
  const mask = (<u64>1 << width) - 1
  for (let i: u32 = 0, bit = <u64>shift; i < count; i++, bit += width) {
    const value = <u32>((load<u64>(bytes + <u32>(bit >> 3)) >> (bit & 7)) & mask)
    if (stored == 1) store<u8>(to + i, value)
    else put(to, i, value)
  }
}
