/** Debezium's dates and times, with the numbers that its versions have used for Postgres's infinities. */
import { MICROS_PER_DAY } from '../../values/calendar.js'
import { formatTimestamp } from '../../values/format.js'
import { INFINITE_DAYS, INFINITE_MICROS, infinityText } from '../../values/infinity.js'
import { Unreadable } from '../../values/options.js'

/** The first and the last day that Postgres has. */
const [FIRST_DAY, LAST_DAY] = [-2_440_588, 2_145_042_905]
/** Infinity, once it has overflowed. */
const WRAPPED_DAY = -2_147_472_692
/** The JDBC driver's infinity. Its negative one, and the ends of a `long`, are further out. */
const ENDLESS = 9_223_372_036_825_200_000n

export function dayOf(days: number): number {
  if (days > LAST_DAY || days === WRAPPED_DAY) return INFINITE_DAYS
  return days < FIRST_DAY ? -INFINITE_DAYS : days
}

export function timestampOf(micros: bigint): bigint {
  return micros >= ENDLESS ? INFINITE_MICROS : micros <= -ENDLESS ? -INFINITE_MICROS : micros
}

export function timeOfDay(nanos: bigint): bigint | Unreadable {
  if (nanos >= 0n && nanos / 1000n < MICROS_PER_DAY) return nanos / 1000n
  return new Unreadable(`is ${clockText(nanos)}, which is no time of day. Make it a string in types`)
}

/** As a time is printed, with any number of hours. */
export function clockText(nanos: bigint): string {
  if (nanos < 0n) return `-${clockText(-nanos)}`
  const seconds = nanos / 1_000_000_000n
  const parts = [seconds / 3600n, (seconds / 60n) % 60n, seconds % 60n]
  return parts.map((part) => String(part).padStart(2, '0')).join(':') + fractionOf(nanos % 1_000_000_000n)
}

export function nanoTimestampText(nanos: bigint): string {
  const fraction = ((nanos % 1_000_000_000n) + 1_000_000_000n) % 1_000_000_000n
  return infinityText(timestampOf(nanos)) ?? formatTimestamp((nanos - fraction) / 1000n) + fractionOf(fraction)
}

function fractionOf(nanos: bigint): string {
  return nanos === 0n ? '' : `.${String(nanos).padStart(9, '0').replace(/000$/, '')}`
}
