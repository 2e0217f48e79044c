// A cell is two numbers: its start and its end in the text, or twice `NULL`.
import { at, copyOver, isSame, put } from './bytes'

const LF: u32 = 0x0a
const CR: u32 = 0x0d
const SPACE: u32 = 0x20
const BACKSLASH: u8 = 0x5c
const NULL = u32.MAX_VALUE

/**
 * Finds the cells of the rows that start before `stop`, up to the first that is not plain (see plain-rows.ts). The text
 * ends with a line's end. `words` are the `nulls`, the first cell of the header, and the `starts` that no row may have.
 * Returns the count of rows, and puts the end of each in `ends`.
 */
export function scanPlainRows(
  text: u32, from: u32, stop: u32, length: u32, delimiter: u32, quote: u32, trim: bool, width: u32, capacity: u32,
  words: u32, wordEnds: u32, nulls: u32, starts: u32, longestNull: i32, bounds: u32, ends: u32,
): u32 {
  let next: u32 = 0
  let count: u32 = 0
  for (; count < capacity && next < stop; count++) {
    let hasText = false
    for (let cell: u32 = 0; cell < width; cell++, bounds += 8) {
      let start = next
      let end: u32
      if (load<u8>(text + start) == quote) {
        end = find(text, ++start, <u8>quote, BACKSLASH)
        if (load<u8>(text + end) != quote) return count
        next = end + 1
      } else {
        next = end = find(text, start, <u8>delimiter, <u8>delimiter)
        if (trim && end > start && (load<u8>(text + start) == SPACE || load<u8>(text + end - 1) == SPACE)) {
          while (start < end && load<u8>(text + start) == SPACE) start++
          while (start < end && load<u8>(text + end - 1) == SPACE) end--
          if (load<u8>(text + start) == quote) return count
        }
      }
      const byte = <u32>load<u8>(text + next++)
      if (cell + 1 < width ? byte != delimiter : byte != LF && byte != CR) return count
      if (byte == CR && next < length && load<u8>(text + next) == LF) next++
      if (cell == 0 && isAny(text + start, end - start, words, wordEnds + 4 * nulls, 1)) return count
      if (cell == 0 && startsWithAny(text + start, words, wordEnds + 4 * (nulls + 1), starts)) return count
      hasText = <bool>(<u32>hasText | (<u32>(end > start) & <u32>(load<u8>(text + start) != SPACE)))
      const isNull = <i32>(end - start) <= longestNull && isAny(text + start, end - start, words, wordEnds, nulls)
      put(bounds, 0, isNull ? NULL : from + start)
      put(bounds, 1, isNull ? NULL : from + end)
    }
    if (!hasText) return count
    put(ends, count, from + next)
  }
  return count
}

/** The place of the next control character, or of either byte. */
@inline function find(text: u32, from: u32, one: u8, other: u8): u32 {
  let place = from - 16
  let found = 0
  while (found == 0) {
    const bytes = v128.load(text + (place += 16))
    const either = v128.or(i8x16.eq(bytes, i8x16.splat(one)), i8x16.eq(bytes, i8x16.splat(other)))
    found = i8x16.bitmask(v128.or(either, i8x16.le_u(bytes, i8x16.splat(<i8>CR))))
  }
  return place + ctz(found)
}

@inline function isAny(value: u32, length: u32, words: u32, ends: u32, count: u32): bool {
  for (let word: u32 = 0; word < count; word++) {
    if (at(ends, word + 1) - at(ends, word) == length && isSame(value, words + at(ends, word), length)) return true
  }
  return false
}

@inline function startsWithAny(value: u32, words: u32, ends: u32, count: u32): bool {
  for (let word: u32 = 0; word < count; word++) {
    if (isSame(value, words + at(ends, word), at(ends, word + 1) - at(ends, word))) return true
  }
  return false
}

// Both go through the `wanted` cells of `count` rows of `width`, a column after another.

/** Returns the bytes of them all. */
export function measureBounds(bounds: u32, width: u32, count: u32, wanted: u32, columns: u32, offsets: u32, valid: u32): u32 {
  let size: u32 = 0
  put(offsets, 0, 0)
  for (let column: u32 = 0; column < columns; column++) {
    for (let row: u32 = 0, cell = bounds + 8 * at(wanted, column); row < count; row++, cell += 8 * width) {
      size += at(cell, 1) - at(cell, 0)
      put((offsets += 4), 0, size)
      store<u8>(valid++, <u8>(at(cell, 0) != NULL))
    }
  }
  return size
}

export function copyBounds(text: u32, bounds: u32, width: u32, count: u32, wanted: u32, columns: u32, to: u32): void {
  for (let column: u32 = 0; column < columns; column++) {
    for (let row: u32 = 0, cell = bounds + 8 * at(wanted, column); row < count; row++, cell += 8 * width) {
      const length = at(cell, 1) - at(cell, 0)
      // For a null this is the byte before the text, of which nothing is kept.
      copyOver(text + at(cell, 0), to, length)
      to += length
    }
  }
}
