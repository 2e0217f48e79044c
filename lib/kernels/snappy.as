// Snappy's raw format (format_description.txt in google/snappy).
import { copyOver } from './bytes'

const LITERAL: u32 = 0
const COPY_1: u32 = 1
const COPY_2: u32 = 2

/** A literal's tag holds lengths up to this. */
const SHORT_LITERAL: u32 = 60

/** Positions within a block fit the hash table's 16 bits. */
const BLOCK_BYTES: u32 = 65536
const HASH_BITS: u32 = 13
const positions = <u32>memory.data(2 << HASH_BITS, 16)

/** For each tag: its length, the bytes to the next tag, and the high bits and the mask of its offset. */
const TAG_BYTES: u32 = 8
const tags = <u32>memory.data(256 * TAG_BYTES, 16)

for (let tag: u32 = 0; tag < 256; tag++) {
  const kind = tag & 3
  const length = kind === COPY_1 ? ((tag >> 2) & 7) + 4 : (tag >> 2) + 1
  const entry = tags + tag * TAG_BYTES
  store<u8>(entry, kind <= COPY_2 ? length : 255)
  store<u8>(entry, kind === LITERAL ? length + 1 : kind + 1, 1)
  store<u16>(entry, kind === COPY_1 ? (tag >> 5) << 8 : 0, 2)
  store<u16>(entry, kind === COPY_1 ? 0xff : 0xffff, 4)
}

/** Decodes the elements that follow a stream's length. False unless they fill the output exactly. */
export function uncompress(from: u32, bytes: u32, start: u32, size: u32): bool {
  const fromEnd = from + bytes
  const end = start + size
  let to = start
  while (from < fromEnd && to <= end) {
    const tag: u32 = load<u8>(from)
    const entry = tags + tag * TAG_BYTES
    const literal = (tag & 3) === LITERAL
    const length: u32 = load<u8>(entry)
    const offset: u32 = (<u32>load<u16>(from, 1) & load<u16>(entry, 4)) | load<u16>(entry, 2)

    // Short literals and short copies that do not overlap take one path, since a branch between them is a coin toss.
    if (u32(length <= 32) & (u32(literal) | (u32(offset >= length) & u32(offset <= to - start)))) {
      const source = select<u32>(from + 1, to - offset, literal)
      const second = v128.load(source, 16)
      v128.store(to, v128.load(source))
      v128.store(to, second, 16)
      from += load<u8>(entry, 1)
      to += length
    } else if (literal) {
      const extra = length > SHORT_LITERAL ? length - SHORT_LITERAL : 0
      const count: u64 = extra ? (<u64>load<u32>(from, 1) & ((1 << (8 * <u64>extra)) - 1)) + 1 : length
      from += 1 + extra
      if (<u64>from + count > <u64>fromEnd || count > <u64>(end - to)) return false
      copyOver(from, to, <u32>count)
      from += <u32>count
      to += <u32>count
    } else {
      const far = (tag & 3) > COPY_2
      const count = far ? (tag >> 2) + 1 : length
      const distance = far ? load<u32>(from, 1) : offset
      if (distance === 0 || distance > to - start) return false
      repeat(to, distance, count)
      from += far ? 5 : load<u8>(entry, 1)
      to += count
    }
  }
  return from === fromEnd && to === end
}

function repeat(to: u32, distance: u32, length: u32): void {
  if (distance >= 8) for (let i: u32 = 0; i < length; i += 8) store<u64>(to + i, load<u64>(to + i - distance))
  else for (let i: u32 = 0; i < length; i++) store<u8>(to + i, load<u8>(to + i - distance))
}

/** Writes a whole stream, and returns its size. That is within `32 + length * 7 / 6` bytes. */
export function compress(from: u32, length: u32, to: u32): u32 {
  const start = to
  let rest = length
  for (; rest > 0x7f; rest >>= 7) store<u8>(to++, rest | 0x80)
  store<u8>(to++, rest)
  for (let done: u32 = 0; done < length; done += BLOCK_BYTES) {
    to = compressBlock(from + done, from + min(length, done + BLOCK_BYTES), to)
  }
  return to - start
}

function compressBlock(start: u32, end: u32, to: u32): u32 {
  memory.fill(positions, 0, 2 << HASH_BITS)
  let written = start
  let at = start + 1
  while (at + 8 <= end) {
    const word = load<u64>(at)
    const slot = positions + 2 * hashOf(word)
    const earlier = start + load<u16>(slot)
    store<u16>(slot, at - start)
    if (load<u32>(earlier) !== <u32>word) {
      // The longer nothing matches, the less often it looks.
      at += 1 + ((at - written) >> 5)
      continue
    }
    const length = matchLength(earlier, at, end)
    if (written < at) to = writeLiteral(written, at - written, to)
    to = writeCopy(at - earlier, length, to)
    at += length
    written = at
  }
  return written < end ? writeLiteral(written, end - written, to) : to
}

/** Of five bytes: a match of four saves next to nothing, and slows both writing and reading. */
function hashOf(word: u64): u32 {
  return <u32>(((word << 24) * 0x9e3779b97f4a7c15) >> (64 - HASH_BITS))
}

function matchLength(earlier: u32, at: u32, end: u32): u32 {
  let length: u32 = 0
  let same: u32 = 16
  while (same === 16 && at + length < end) {
    same = ctz(~i8x16.bitmask(i8x16.eq(v128.load(earlier + length), v128.load(at + length))))
    length += same
  }
  return min(length, end - at)
}

function writeLiteral(from: u32, length: u32, to: u32): u32 {
  if (length <= SHORT_LITERAL) {
    store<u8>(to++, (length - 1) << 2)
  } else {
    store<u8>(to, (SHORT_LITERAL + 1) << 2)
    store<u16>(to, length - 1, 1)
    to += 3
  }
  copyOver(from, to, length)
  return to + length
}

function writeCopy(offset: u32, length: u32, to: u32): u32 {
  for (; length > 64; length -= 60, to += 3) store<u32>(to, COPY_2 | (59 << 2) | (offset << 8))
  const near = u32(length < 12) & u32(offset < 2048)
  const short = COPY_1 | ((length - 4) << 2) | ((offset >> 8) << 5)
  store<u32>(to, select<u32>(short, COPY_2 | ((length - 1) << 2), near) | (offset << 8))
  return to + 3 - near
}
