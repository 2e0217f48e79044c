/**
 * Reads the commonest spellings straight from bytes, without a string or a BigInt. Whatever a scanner declines goes
 * to the parser of `parse.ts`, which has the last word: a property test holds the two together.
 */
import { type DataType, widthOf } from '../columns/types.js'
import { daysOf, isDate, MICROS_PER_SECOND, SECONDS_PER_DAY } from './calendar.js'
import type { DecimalMark, TextOptions } from './options.js'
import { scaleOf } from './widen.js'
import { offsetOfClock } from './zone.js'

/** Writes the value of `text[start..end]`, which is not empty, at byte `at` of `out`, or returns false. */
export type Scanner = (text: Uint8Array, start: number, end: number, out: DataView, at: number) => boolean

const [ZERO, MINUS, PLUS, POINT, COMMA, COLON, SPACE, LETTER_T, LETTER_Z] = Buffer.from('0-+.,: TZ')
const POWERS_OF_TEN = Array.from({ length: 19 }, (_, power) => Number(`1e${power}`))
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
    case 'float':
    case 'double':
      return numberScanner(type, options.decimalMark)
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
  const value = text[start] === ZERO + 1 || (text[start] | 0x20) === TRUE[0]
  out.setUint8(at, Number(value))
  if (end - start === 1) return value || text[start] === ZERO || (text[start] | 0x20) === FALSE[0]
  const word = value ? TRUE : FALSE
  if (end - start !== word.length) return false
  for (let i = 0; i < word.length; i++) if ((text[start + i] | 0x20) !== word[i]) return false
  return true
}

function numberScanner(type: DataType, decimalMark: DecimalMark | undefined): Scanner {
  const { kind } = type
  const mark = decimalMark === ',' ? COMMA : POINT
  const doubtfulPlaces = decimalMark === 'either' ? 3 : -1
  const [scale, width] = [scaleOf(type), widthOf(type)]
  const isFloat = kind === 'float' || kind === 'double'
  const exactDigits = type.kind === 'decimal' ? Math.min(type.precision, 18) : kind === 'int' ? 9 : 18
  const maxDigits = isFloat ? (kind === 'float' ? 7 : DIGITS_IN_A_DOUBLE) : exactDigits
  return (text, start, end, out, at) => {
    const sign = text[start] === MINUS ? -1 : 1
    // The digits are head × factor + tail, so that each part stays exact.
    let head = 0
    let factor = 1
    let tail = 0
    let digits = 0
    let markAt = -1
    for (let i = sign < 0 ? start + 1 : start; i < end; i++) {
      const digit = text[i] - ZERO
      if (digit < 0 || digit > 9) {
        if (text[i] !== mark || markAt >= 0) return false
        markAt = i
      } else if (digits++ < DIGITS_IN_A_DOUBLE) head = head * 10 + digit
      else {
        tail = tail * 10 + digit
        factor *= 10
      }
    }
    const places = markAt < 0 ? 0 : end - markAt - 1
    const padding = isFloat ? 0 : scale - places
    if (digits === 0 || padding < 0 || digits + padding > maxDigits || places === doubtfulPlaces) return false
    if (kind === 'double') out.setFloat64(at, (sign * head) / POWERS_OF_TEN[places], true)
    else if (kind === 'float') out.setFloat32(at, (sign * head) / POWERS_OF_TEN[places], true)
    else if (kind === 'int') out.setInt32(at, sign * head, true)
    else {
      const high = writeLong(
        out,
        at,
        sign * head,
        factor * POWERS_OF_TEN[padding],
        sign * tail * POWERS_OF_TEN[padding],
      )
      for (let extra = 8; extra < width; extra += 4) out.setInt32(at + extra, high >> 31, true)
    }
    return true
  }
}

/** Writes a × b + c in 64 bits and returns the high word. The low word is exact, and corrects the rounded sum. */
function writeLong(out: DataView, at: number, a: number, b: number, c: number): number {
  const low = (Math.imul(a, b) + c) >>> 0
  const high = Math.round((a * b + c - low) / 2 ** 32)
  out.setUint32(at, low, true)
  out.setInt32(at + 4, high, true)
  return high
}

/** Two digits, or a number so far below zero that any sum with it is too. */
function pairAt(text: Uint8Array, at: number): number {
  const tens = text[at] - ZERO
  const ones = text[at + 1] - ZERO
  return tens >= 0 && tens <= 9 && ones >= 0 && ones <= 9 ? tens * 10 + ones : -1e6
}

const NO_DAY = -1e9

function daysAt(text: Uint8Array, at: number): number {
  const year = pairAt(text, at) * 100 + pairAt(text, at + 2)
  const month = pairAt(text, at + 5)
  const day = pairAt(text, at + 8)
  const valid = year >= 0 && text[at + 4] === MINUS && text[at + 7] === MINUS && isDate(year, month, day)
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
  return hours < 24 && minutes < 60 && text[at + 2] === COLON ? hours * 3600 + minutes * 60 : -1e6
}

/** The seconds in `Z`, `+02` or `+02:00`, or NaN. */
function offsetAt(text: Uint8Array, at: number, end: number): number {
  if (end - at === 1 && text[at] === LETTER_Z) return 0
  const size = end - at === 3 ? pairAt(text, at + 1) * 3600 : end - at === 6 ? hoursAndMinutesAt(text, at + 1) : -1
  if (size < 0 || size >= SECONDS_PER_DAY) return Number.NaN
  return text[at] === PLUS ? size : text[at] === MINUS ? -size : Number.NaN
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
      if ((text[next] !== SPACE && text[next] !== LETTER_T) || text[next + 6] !== COLON) return false
      if (time < 0 || seconds > 59) return false
      clock += time
      next += 9
    }
    if (next < end && text[next] === POINT) {
      const first = ++next
      while (next < end && text[next] >= ZERO && text[next] <= ZERO + 9) micros = micros * 10 + text[next++] - ZERO
      if (next === first || next - first > 6) return false
      micros *= POWERS_OF_TEN[6 - (next - first)]
    }
    const offset = next === end ? offsetOfClock(clock, timeZone) : offsetAt(text, next, end)
    writeLong(out, at, clock - offset, MICROS_PER_SECOND, micros)
    return !Number.isNaN(offset)
  }
}
