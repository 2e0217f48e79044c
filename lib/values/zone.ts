import { MICROS_PER_DAY, MICROS_PER_SECOND, SECONDS_PER_DAY, splitDays } from './calendar.js'

/** A zone's offsets during one UTC day, which is taken to hold at most one change. All in seconds. */
interface DayOffsets {
  before: number
  changeAt: number
  after: number
}

interface Zone {
  format: Intl.DateTimeFormat
  days: Map<number, DayOffsets>
}

const LAST_SECOND_OF_DATE = 8.64e12
const MAX_CACHED_DAYS = 200_000

const zones = new Map<string, Zone>()

export function isTimeZone(name: string): boolean {
  try {
    // Newer versions of Node also take an offset, which would make a configuration depend on the version.
    return name === 'UTC' || (/^[a-z]/i.test(name) && Boolean(zoneNamed(name)))
  } catch {
    return false
  }
}

/** The day, counted from 1970-01-01, that an instant falls on: the last one to start at or before it. */
export function dayOf(micros: bigint, timeZone: string): number {
  const { days, time } = splitDays(micros)
  if (timeZone === 'UTC') return days
  const second = days * SECONDS_PER_DAY + Math.floor(time / MICROS_PER_SECOND)
  const day = Math.floor((second + offsetAt(second, timeZone)) / SECONDS_PER_DAY)
  // Where clocks go back across midnight, the new day does not end again.
  return firstSecondOf(day + 1, timeZone) <= second ? day + 1 : day
}

/** The first instant at which the clocks show this day or a later one. */
export function startOfDay(day: number, timeZone: string): bigint {
  if (timeZone === 'UTC') return BigInt(day) * MICROS_PER_DAY
  return BigInt(firstSecondOf(day, timeZone)) * BigInt(MICROS_PER_SECOND)
}

/**
 * The seconds by which a clock that shows `wallSecond` is ahead of UTC. As in Java and Temporal, a time that occurs
 * twice is the first of the two, and one that is skipped is read as if the clocks had not changed yet.
 */
export function offsetOfClock(wallSecond: number, timeZone: string): number {
  if (timeZone === 'UTC') return 0
  const before = offsetAt(wallSecond - SECONDS_PER_DAY, timeZone)
  if (offsetAt(wallSecond - before, timeZone) === before) return before
  const after = offsetAt(wallSecond + SECONDS_PER_DAY, timeZone)
  return offsetAt(wallSecond - after, timeZone) === after ? after : before
}

/** The instant at which the zone's clocks show a time. */
export function instantOfClock(wallMicros: bigint, timeZone: string): bigint {
  const { days, time } = splitDays(wallMicros)
  const offset = offsetOfClock(days * SECONDS_PER_DAY + Math.floor(time / MICROS_PER_SECOND), timeZone)
  return wallMicros - BigInt(offset * MICROS_PER_SECOND)
}

function firstSecondOf(day: number, timeZone: string): number {
  const midnight = day * SECONDS_PER_DAY
  const second = midnight - offsetOfClock(midnight, timeZone)
  const { changeAt, after } = offsetsAround(second, timeZone)
  const midnightWasSkipped = changeAt <= second && second + after > midnight
  return midnightWasSkipped ? changeAt : second
}

function offsetAt(second: number, timeZone: string): number {
  const { before, changeAt, after } = offsetsAround(second, timeZone)
  return second < changeAt ? before : after
}

function offsetsAround(second: number, timeZone: string): DayOffsets {
  const { format, days } = zoneNamed(timeZone)
  const day = Math.floor(second / SECONDS_PER_DAY)
  let offsets = days.get(day)
  if (!offsets) {
    if (days.size >= MAX_CACHED_DAYS) days.clear()
    offsets = findOffsets(format, day)
    days.set(day, offsets)
  }
  return offsets
}

function findOffsets(format: Intl.DateTimeFormat, day: number): DayOffsets {
  let low = day * SECONDS_PER_DAY - 1
  let changeAt = low + SECONDS_PER_DAY
  const [before, after] = [askOffset(format, low), askOffset(format, changeAt)]
  while (before !== after && changeAt - low > 1) {
    const middle = Math.floor((low + changeAt) / 2)
    if (askOffset(format, middle) === before) low = middle
    else changeAt = middle
  }
  return { before, changeAt, after }
}

function askOffset(format: Intl.DateTimeFormat, second: number): number {
  const text = format.format(1000 * Math.max(-LAST_SECOND_OF_DATE, Math.min(second, LAST_SECOND_OF_DATE)))
  return parseOffset(text.slice(text.indexOf('GMT')))
}

/** The seconds in `+05:30`, `-0800` or `GMT+2`; 0 for `Z` or `UTC`. */
export function parseOffset(text: string): number {
  const [, sign, hours = 0, minutes = 0, seconds = 0] = /([-+−])(\d\d?)(?::?(\d\d))?(?::(\d\d))?$/.exec(text) ?? []
  const size = Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds)
  return sign === '+' ? size : 0 - size
}

function zoneNamed(timeZone: string): Zone {
  let zone = zones.get(timeZone)
  if (!zone) {
    zone = { format: new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' }), days: new Map() }
    zones.set(timeZone, zone)
  }
  return zone
}
