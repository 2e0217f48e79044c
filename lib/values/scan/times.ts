import { Byte } from '../bytes.js'
import { daysOf, isDate, MICROS_PER_SECOND, SECONDS_PER_DAY } from '../calendar.js'
import { offsetOfClock } from '../zone.js'
import { POWERS_OF_TEN, type Scanner, writeLong } from './scanner.js'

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

export const scanDate: Scanner = (text, start, end, out, at) => {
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

export function timestampScanner(timeZone: string, cutNanoseconds: boolean): Scanner {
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
      for (; next < end && text[next] >= Byte.Zero && text[next] <= Byte.Nine; next++) {
        if (next - first < 6) micros = micros * 10 + text[next] - Byte.Zero
        else if (text[next] !== Byte.Zero && !cutNanoseconds) return false
      }
      if (next === first || next - first > 9) return false
      micros *= POWERS_OF_TEN[Math.max(6 - (next - first), 0)]
    }
    const offset = next === end ? offsetOfClock(clock, timeZone) : offsetAt(text, next, end)
    writeLong(out, at, clock - offset, MICROS_PER_SECOND, micros)
    return !Number.isNaN(offset)
  }
}

/** The longest time that `timestampScanner` reads. */
const LONGEST_ISO = '0000-00-00 00:00:00.000000000+00:00'

const ISO_PLACES: Record<string, number> = { yyyy: 0, MM: 5, dd: 8, HH: 11, mm: 14, ss: 17 }

/** Reads a pattern of fixed width, such as `dd/MM/yyyy`, by moving its digits to where `scanIso` expects them. */
export function patternScanner(pattern: string, scanIso: Scanner): Scanner | undefined {
  const tokens = pattern.match(/yyyy|MM|dd|HH|mm|ss|[-/.: ]/g) ?? []
  if (tokens.join('') !== pattern || /(\w)\1{4}|MMM|ddd/.test(pattern)) return undefined
  const places = tokens.flatMap((token) => [...token].map((_, index) => (ISO_PLACES[token] ?? -9) + index))
  const literals = Buffer.from(pattern)
  const length = places.some((place) => place > 10) ? 19 : 10
  const iso = Buffer.from(LONGEST_ISO)
  return (text, start, end, out, at) => {
    // A date may be followed by a time in the usual spelling.
    const rest = end - start - places.length
    if (rest < 0 || (rest > 0 && length > 10) || length + rest > iso.length) return false
    for (let i = 0; i < places.length; i++) {
      if (places[i] >= 0) iso[places[i]] = text[start + i]
      else if (text[start + i] !== literals[i]) return false
    }
    for (let i = 0; i < rest; i++) iso[length + i] = text[end - rest + i]
    return scanIso(iso, 0, length + rest, out, at)
  }
}
