/**
 * Reads the commonest spellings straight from bytes, without a string or a BigInt. Whatever a scanner declines goes
 * to the parser of `parse.ts`, which has the last word: a property test holds the two together.
 */

import { type DataType, widthOf } from '../columns/types.js'
import { Byte } from './bytes.js'
import { daysOf, isDate, MICROS_PER_SECOND, SECONDS_PER_DAY } from './calendar.js'
import type { DecimalMark, TextOptions } from './options.js'
import { scaleOf } from './widen.js'
import { offsetOfClock } from './zone.js'

/** Writes the value of `text[start..end]`, which is not empty, at byte `at` of `out`, or returns false. */
export type Scanner = (text: Uint8Array, start: number, end: number, out: DataView, at: number) => boolean

const POWERS_OF_TEN = Float64Array.from({ length: 19 }, (_, power) => Number(`1e${power}`))
const DIGITS_IN_A_DOUBLE = 15

export function scannerOf(type: DataType, options: TextOptions): Scanner | undefined {
  // Only a pattern with the day straight after the year can read ISO 8601 as something else.
  const readsIso = ![options.dateFormat, options.timestampFormat].some((format) =>
    /^[yYu]+[^M]+[dD]/.test(format ?? ''),
  )
  switch (type.kind) {
    case 'boolean':
      return scanBoolean
    case 'int':
    case 'long':
    case 'decimal':
      return exactScanner(type, options.decimalMark)
    case 'float':
    case 'double':
      return floatScanner(type.kind, options.decimalMark)
    case 'date':
      return readsIso ? scanDate : undefined
    case 'timestamp':
    case 'timestamptz':
      return readsIso ? timestampScanner(type.kind === 'timestamp' ? 'UTC' : options.timeZone) : undefined
    default:
      return undefined
  }
}

const [TRUE, FALSE] = [Buffer.from('true'), Buffer.from('false')]

const scanBoolean: Scanner = (text, start, end, out, at) => {
  const value = text[start] === Byte.One || (text[start] | 0x20) === TRUE[0]
  out.setUint8(at, Number(value))
  if (end - start === 1) return value || text[start] === Byte.Zero || (text[start] | 0x20) === FALSE[0]
  const word = value ? TRUE : FALSE
  if (end - start !== word.length) return false
  for (let i = 0; i < word.length; i++) if ((text[start + i] | 0x20) !== word[i]) return false
  return true
}

/** The digits of the number last scanned are `head` × `factor` + `tail`, so that each part is exact. */
const numeral = { head: 0, factor: 1, tail: 0, places: 0 }

/** Reads digits with at most one mark into `numeral`, and returns how many there are, or 0 if there is anything else. */
function scanNumeral(text: Uint8Array, start: number, end: number, mark: number): number {
  const first = text[start] === Byte.Minus ? start + 1 : start
  const sign = first > start ? -1 : 1
  let head = 0
  let factor = 1
  let tail = 0
  let markAt = -1
  for (let i = first; i < end; i++) {
    const digit = text[i] - Byte.Zero
    if (digit >>> 0 > 9) {
      if (text[i] !== mark || markAt >= 0) return 0
      markAt = i
    } else if (i - first < DIGITS_IN_A_DOUBLE) head = head * 10 + digit
    else {
      tail = tail * 10 + digit
      factor *= 10
    }
  }
  numeral.head = sign * head
  numeral.factor = factor
  numeral.tail = sign * tail
  numeral.places = markAt < 0 ? 0 : end - markAt - 1
  return markAt < 0 ? end - first : end - first - 1
}

function marksOf(decimalMark: DecimalMark | undefined): { mark: number; doubtfulPlaces: number } {
  return { mark: decimalMark === ',' ? Byte.Comma : Byte.Point, doubtfulPlaces: decimalMark === 'either' ? 3 : -1 }
}

function exactScanner(type: DataType, decimalMark: DecimalMark | undefined): Scanner {
  const { mark, doubtfulPlaces } = marksOf(decimalMark)
  const [scale, width] = [scaleOf(type), widthOf(type)]
  const maxDigits = type.kind === 'decimal' ? Math.min(type.precision, 18) : width === 4 ? 9 : 18
  return (text, start, end, out, at) => {
    const digits = scanNumeral(text, start, end, mark)
    const padding = scale - numeral.places
    if (digits === 0 || padding < 0 || digits + padding > maxDigits || numeral.places === doubtfulPlaces) return false
    if (width === 4) out.setInt32(at, numeral.head, true)
    else
      writeLong(out, at, numeral.head, numeral.factor * POWERS_OF_TEN[padding], numeral.tail * POWERS_OF_TEN[padding])
    for (let extra = 8; extra < width; extra += 4) out.setInt32(at + extra, out.getInt8(at + 7) >> 7, true)
    return true
  }
}

/** The digits and the power of ten are both exact in a double, so their quotient is the nearest one. */
function floatScanner(kind: 'float' | 'double', decimalMark: DecimalMark | undefined): Scanner {
  const { mark, doubtfulPlaces } = marksOf(decimalMark)
  const maxDigits = kind === 'float' ? 7 : DIGITS_IN_A_DOUBLE
  return (text, start, end, out, at) => {
    const digits = scanNumeral(text, start, end, mark)
    if (digits === 0 || digits > maxDigits || numeral.places === doubtfulPlaces) return false
    const value = (numeral.head * numeral.factor + numeral.tail) / POWERS_OF_TEN[numeral.places]
    if (kind === 'float') out.setFloat32(at, value, true)
    else out.setFloat64(at, value, true)
    return true
  }
}

/** Writes a × b + c in 64 bits. The low word is exact, and taking it from the rounded sum leaves the high one. */
function writeLong(out: DataView, at: number, a: number, b: number, c: number): void {
  const low = (Math.imul(a, b) + c) >>> 0
  out.setUint32(at, low, true)
  out.setInt32(at + 4, Math.floor((a * b + c - low) / 2 ** 32 + 0.5), true)
}

/** Two digits, or a number so far below zero that any sum with it is too. */
function pairAt(text: Uint8Array, at: number): number {
  const tens = text[at] - Byte.Zero
  const ones = text[at + 1] - Byte.Zero
  return tens >= 0 && tens <= 9 && ones >= 0 && ones <= 9 ? tens * 10 + ones : -1e6
}

const NO_DAY = -1e9

function daysAt(text: Uint8Array, at: number): number {
  const year = pairAt(text, at) * 100 + pairAt(text, at + 2)
  const month = pairAt(text, at + 5)
  const day = pairAt(text, at + 8)
  const valid = year >= 0 && text[at + 4] === Byte.Minus && text[at + 7] === Byte.Minus && isDate(year, month, day)
  return valid ? daysOf(year, month, day) : NO_DAY
}

const scanDate: Scanner = (text, start, end, out, at) => {
  const days = end - start === 10 ? daysAt(text, start) : NO_DAY
  out.setInt32(at, days, true)
  return days !== NO_DAY
}

/** The seconds in `HH:mm`, or less than 0. */
function hoursAndMinutesAt(text: Uint8Array, at: number): number {
  const hours = pairAt(text, at)
  const minutes = pairAt(text, at + 3)
  return hours < 24 && minutes < 60 && text[at + 2] === Byte.Colon ? hours * 3600 + minutes * 60 : -1e6
}

/** The seconds in `Z`, `+02` or `+02:00`, or NaN. */
function offsetAt(text: Uint8Array, at: number, end: number): number {
  if (end - at === 1 && text[at] === Byte.UpperZ) return 0
  const size = end - at === 3 ? pairAt(text, at + 1) * 3600 : end - at === 6 ? hoursAndMinutesAt(text, at + 1) : -1
  if (size < 0 || size >= SECONDS_PER_DAY) return Number.NaN
  return text[at] === Byte.Plus ? size : text[at] === Byte.Minus ? -size : Number.NaN
}

function timestampScanner(timeZone: string): Scanner {
  return (text, start, end, out, at) => {
    const days = end - start === 10 || end - start >= 19 ? daysAt(text, start) : NO_DAY
    if (days === NO_DAY) return false
    let clock = days * SECONDS_PER_DAY
    let micros = 0
    let next = start + 10
    if (next < end) {
      const seconds = pairAt(text, next + 7)
      const time = hoursAndMinutesAt(text, next + 1) + seconds
      if ((text[next] !== Byte.Space && text[next] !== Byte.UpperT) || text[next + 6] !== Byte.Colon) return false
      if (time < 0 || seconds > 59) return false
      clock += time
      next += 9
    }
    if (next < end && text[next] === Byte.Point) {
      const first = ++next
      while (next < end && text[next] >= Byte.Zero && text[next] <= Byte.Nine)
        micros = micros * 10 + text[next++] - Byte.Zero
      if (next === first || next - first > 6) return false
      micros *= POWERS_OF_TEN[6 - (next - first)]
    }
    const offset = next === end ? offsetOfClock(clock, timeZone) : offsetAt(text, next, end)
    writeLong(out, at, clock - offset, MICROS_PER_SECOND, micros)
    return !Number.isNaN(offset)
  }
}
