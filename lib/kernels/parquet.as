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

/**
 * Reads whole runs of the hybrid encoding, up to the first that is cut short, odd, or has more values than are wanted.
 * Returns how many values it gave, and puts the bytes that they took in `passed`.
 */
export function readRuns(bytes: u32, length: u32, width: u32, count: u32, stored: u32, to: u32, passed: u32): u32 {
  let done: u32 = 0
  let next: u32 = 0
  while (next < length) {
    const start = load<u32>(bytes + next)
    const isLong = (start & 0x80) != 0
    const header: u32 = (start & 0x7f) | (isLong ? (start >> 1) & 0x3f80 : 0)
    const body: u32 = next + (isLong ? 2 : 1)
    const isPacked = (header & 1) != 0
    const values: u32 = isPacked ? 8 * (header >> 1) : header >> 1
    const end: u32 = body + (isPacked ? width * (header >> 1) : (width + 7) >> 3)
    if ((isLong && start & 0x8000) || end > length || values > count - done) break
    if (isPacked) unpackBits(bytes + body, 0, width, values, stored, to + stored * done)
    else {
      const value = load<u64>(bytes + body) & ((<u64>1 << (8 * (end - body))) - 1)
      if (value >> width != 0) break
      if (stored == 1) memory.fill(to + done, <u8>value, values)
      else for (let i = done; i < done + values; i++) put(to, i, <u32>value)
    }
    done += values
    next = end
  }
  put(passed, 0, next)
  return done
}
