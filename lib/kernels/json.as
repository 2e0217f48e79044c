import { at, copy, firstDifference, put } from './bytes'

const LF: u32 = 0x0a
const CR: u32 = 0x0d
const QUOTE: u32 = 0x22
const BACKSLASH: u32 = 0x5c
const LOWER_U: u32 = 0x75

// A cell is two addresses. Its start may instead be one of these, and its end may carry the flag.
const ABSENT: u32 = 0
const NULL: u32 = 1
const REWRITTEN: u32 = 1 << 31

// Deeper values are left to the reader that knows the limit.
const MAX_DEPTH: u32 = 16

// Each `pass` function returns the address after what it passed, or this.
const FAILED: u32 = 0

/**
 * Makes columns of the JSON Lines that start before `stop`, up to the first line that is not an object of the given
 * names (each with its quotes), with objects and arrays only where a column `mayNest`. The columns lie one after another
 * in `values`, `offsets` and `valid`. Returns the count of rows, and puts the bytes that they took in `passed`.
 */
export function readPlainLines(
  text: u32, length: u32, stop: u32, names: u32, nameEnds: u32, mayNest: u32, width: u32, capacity: u32,
  cells: u32, values: u32, offsets: u32, valid: u32, passed: u32,
): u32 {
  let count: u32 = 0
  let line = text
  for (; count < capacity && line < text + stop; count++) {
    const end = passRow(line, names, nameEnds, mayNest, width, cells + 8 * width * count)
    if (end == FAILED || (byteAt(end) != LF && byteAt(end) != CR)) break
    line = end + 1 + u32(byteAt(end) == CR && end + 1 < text + length && byteAt(end + 1) == LF)
  }
  put(passed, 0, line - text)
  let to = values
  put(offsets, 0, 0)
  for (let column: u32 = 0, index: u32 = 0; column < width; column++) {
    for (let row: u32 = 0, cell = cells + 8 * column; row < count; row++, cell += 8 * width) {
      const start = at(cell, 0)
      const end = at(cell, 1)
      if (start > NULL && end & REWRITTEN) {
        to = byteAt(start - 1) == QUOTE ? unescape(start, end ^ REWRITTEN, to) : compact(start, end ^ REWRITTEN, to)
      } else if (start > NULL) {
        copy(start, to, end - start)
        to += end - start
      }
      store<u8>(valid + index, u8(start > NULL))
      put(offsets, ++index, to - values)
    }
  }
  return count
}

@inline function byteAt(address: u32): u32 {
  return load<u8>(address)
}

@inline function passSpaces(from: u32): u32 {
  while (byteAt(from) == 0x20) from++
  return from
}

@inline function passRow(from: u32, names: u32, nameEnds: u32, mayNest: u32, width: u32, row: u32): u32 {
  for (let column: u32 = 0; column < width; column++) put(row, 2 * column, ABSENT)
  if (byteAt(from) != 0x7b) return FAILED
  let column: u32 = 0
  do {
    from = passSpaces(from + 1)
    let length: u32 = 0
    // The next name is nearly always the next column's.
    for (let tries: u32 = 0; ; tries++, column++) {
      if (tries == width) return FAILED
      if (column == width) column = 0
      length = at(nameEnds, column + 1) - at(nameEnds, column)
      if (firstDifference(from, names + at(nameEnds, column), 0, length) == length) break
    }
    const cell = row + 8 * column++
    if (byteAt(from + length) != 0x3a || at(cell, 0) != ABSENT) return FAILED
    from = passSpaces(from + length + 1)
    if (byteAt(from) == QUOTE) from = passString(from + 1, cell, false)
    else if (!opensNested(from)) from = passScalar(from, cell)
    else from = byteAt(mayNest + column - 1) != 0 ? passNested(from, cell, 1) : FAILED
    if (from == FAILED) return FAILED
    from = passSpaces(from)
  } while (byteAt(from) == 0x2c)
  return byteAt(from) == 0x7d ? from + 1 : FAILED
}

@inline function opensNested(address: u32): bool {
  return (byteAt(address) | 0x20) == 0x7b
}

function passNested(start: u32, cell: u32, depth: u32): u32 {
  if (depth > MAX_DEPTH) return FAILED
  const close = byteAt(start) + 2
  let from = passSpaces(start + 1)
  for (let more = byteAt(from) != close; more; ) {
    if (close == 0x7d) {
      from = byteAt(from) == QUOTE ? passString(from + 1, cell, true) : FAILED
      if (from == FAILED || byteAt(from) != 0x3a) return FAILED
      from = passSpaces(from + 1)
    }
    if (byteAt(from) == QUOTE) from = passString(from + 1, cell, true)
    else from = opensNested(from) ? passNested(from, cell, depth + 1) : passScalar(from, cell)
    if (from == FAILED) return FAILED
    from = passSpaces(from)
    more = byteAt(from) == 0x2c
    if (more) from = passSpaces(from + 1)
  }
  if (byteAt(from) != close) return FAILED
  put(cell, 0, start)
  put(cell, 1, (from + 1) | REWRITTEN)
  return from + 1
}

/** In a nested value, what must stay escaped has to be so in the short way. */
@inline function passString(from: u32, cell: u32, isNested: bool): u32 {
  put(cell, 0, from)
  let flag: u32 = 0
  while (true) {
    const bytes = v128.load(from)
    const marks = v128.or(i8x16.eq(bytes, i8x16.splat(0x22)), i8x16.eq(bytes, i8x16.splat(0x5c)))
    const found = i8x16.bitmask(v128.or(marks, i8x16.lt_u(bytes, i8x16.splat(0x20))))
    from += found == 0 ? 16 : ctz(found)
    if (found == 0) continue
    if (byteAt(from) == QUOTE) break
    if (byteAt(from) != BACKSLASH) return FAILED
    const code = escapedCode(from)
    if (code < 0 || (isNested && needsEscape(code) && byteAt(from + 1) == LOWER_U)) return FAILED
    from += escapeLength(from, code)
    flag = REWRITTEN
  }
  put(cell, 1, from | flag)
  return from + 1
}

@inline function passScalar(start: u32, cell: u32): u32 {
  const word = load<u32>(start)
  const isNull = word == 0x6c6c756e
  const isFalse = word == 0x736c6166 && byteAt(start + 4) == 0x65
  const end = isNull || word == 0x65757274 ? start + 4 : isFalse ? start + 5 : passNumber(start)
  put(cell, 0, isNull ? NULL : start)
  put(cell, 1, end)
  return end
}

@inline function passNumber(from: u32): u32 {
  from += u32(byteAt(from) == 0x2d)
  from = byteAt(from) == 0x30 ? from + 1 : passDigits(from)
  if (from != FAILED && byteAt(from) == 0x2e) from = passDigits(from + 1)
  if (from == FAILED || (byteAt(from) | 0x20) != 0x65) return from
  return passDigits(from + 1 + u32(byteAt(from + 1) == 0x2d || byteAt(from + 1) == 0x2b))
}

@inline function passDigits(start: u32): u32 {
  let end = start
  while (byteAt(end) - 0x30 < 10) end++
  return end > start ? end : FAILED
}

/** The character that an escape, or a pair of them, stands for. Below 0 if there is none. */
function escapedCode(from: u32): i32 {
  const letter = byteAt(from + 1)
  if (letter == QUOTE || letter == BACKSLASH || letter == 0x2f) return letter
  if (letter != LOWER_U) {
    return letter == 0x6e ? 10 : letter == 0x74 ? 9 : letter == 0x72 ? 13 : letter == 0x62 ? 8 : letter == 0x66 ? 12 : -1
  }
  const high = hexAt(from + 2)
  if (high < 0xd800 || high > 0xdfff) return high
  const low = byteAt(from + 6) == BACKSLASH && byteAt(from + 7) == LOWER_U ? hexAt(from + 8) : -1
  return high < 0xdc00 && low >= 0xdc00 && low <= 0xdfff ? 0x10000 + ((high - 0xd800) << 10) + low - 0xdc00 : -1
}

@inline function escapeLength(from: u32, code: i32): u32 {
  return byteAt(from + 1) != LOWER_U ? 2 : code > 0xffff ? 12 : 6
}

@inline function needsEscape(code: i32): bool {
  return code < 0x20 || code == QUOTE || code == BACKSLASH
}

function hexAt(from: u32): i32 {
  let value: i32 = 0
  for (let i: u32 = 0; i < 4; i++) {
    const digit = byteAt(from + i) - 0x30
    const letter = (byteAt(from + i) | 0x20) - 0x61
    if (digit > 9 && letter > 5) return -1
    value = (value << 4) | (digit <= 9 ? digit : letter + 10)
  }
  return value
}

// Each of these returns the end of what it wrote.

function unescape(from: u32, end: u32, to: u32): u32 {
  while (from < end) {
    if (byteAt(from) != BACKSLASH) {
      store<u8>(to++, byteAt(from++))
      continue
    }
    const code = escapedCode(from)
    from += escapeLength(from, code)
    to = writeUtf8(code, to)
  }
  return to
}

/** Drops the spaces between tokens, and the escapes that are not needed. */
function compact(from: u32, end: u32, to: u32): u32 {
  for (let inString = false; from < end; ) {
    const byte = byteAt(from)
    if (byte != BACKSLASH) {
      inString = inString != (byte == QUOTE)
      store<u8>(to, byte)
      to += u32(inString || byte != 0x20)
      from++
      continue
    }
    const code = escapedCode(from)
    if (needsEscape(code)) store<u16>(to, load<u16>(from))
    to = needsEscape(code) ? to + 2 : writeUtf8(code, to)
    from += escapeLength(from, code)
  }
  return to
}

function writeUtf8(code: i32, to: u32): u32 {
  let following = i32(code >= 0x80) + i32(code >= 0x800) + i32(code >= 0x10000)
  store<u8>(to++, following == 0 ? code : (0xff80 >> following) | (code >> (6 * following)))
  while (following-- > 0) store<u8>(to++, 0x80 | ((code >> (6 * following)) & 0x3f))
  return to
}
