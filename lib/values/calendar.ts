/** The proleptic Gregorian calendar in plain arithmetic, because `Date` is slow and its range is narrower than ours. */

export const SECONDS_PER_DAY = 86_400
export const MICROS_PER_SECOND = 1_000_000
export const MICROS_PER_DAY = 86_400_000_000n

export const MONTHS = [
  'January',
  'February',
  'March',
  'April',
  'May',
  'June',
  'July',
  'August',
  'September',
  'October',
  'November',
  'December',
]

// Years are counted from March, which puts the leap day last, in eras of 400.
const DAYS_PER_ERA = 146_097
const DAYS_BEFORE_1970 = 719_468

export function isDate(year: number, month: number, day: number): boolean {
  if (!(month >= 1 && month <= 12 && day >= 1)) return false
  if (month !== 2) return day <= 30 + ((month + (month >> 3)) & 1)
  return day <= (year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 29 : 28)
}

/** Days since 1970-01-01. */
export function daysOf(year: number, month: number, day: number): number {
  const marchYear = month <= 2 ? year - 1 : year
  const era = Math.floor(marchYear / 400)
  const dayOfYear = (((153 * (month > 2 ? month - 3 : month + 9) + 2) / 5) | 0) + day - 1
  return era * DAYS_PER_ERA + daysBeforeYear(marchYear - era * 400) + dayOfYear - DAYS_BEFORE_1970
}

function daysBeforeYear(yearOfEra: number): number {
  return yearOfEra * 365 + (yearOfEra >> 2) - ((yearOfEra / 100) | 0)
}

export function dateOf(days: number): { year: number; month: number; day: number } {
  const era = Math.floor((days + DAYS_BEFORE_1970) / DAYS_PER_ERA)
  const dayOfEra = days + DAYS_BEFORE_1970 - era * DAYS_PER_ERA
  const leapDays = ((dayOfEra / 1460) | 0) - ((dayOfEra / 36_524) | 0) + ((dayOfEra / 146_096) | 0)
  const yearOfEra = ((dayOfEra - leapDays) / 365) | 0
  const dayOfYear = dayOfEra - daysBeforeYear(yearOfEra)
  const sinceMarch = ((5 * dayOfYear + 2) / 153) | 0
  const month = sinceMarch < 10 ? sinceMarch + 3 : sinceMarch - 9
  const day = dayOfYear - (((153 * sinceMarch + 2) / 5) | 0) + 1
  return { year: era * 400 + yearOfEra + Number(month <= 2), month, day }
}

/** Microseconds since 1970 as whole days and the microseconds into the last one. */
export function splitDays(micros: bigint): { days: number; time: number } {
  const days = Number(micros / MICROS_PER_DAY)
  const time = Number(micros % MICROS_PER_DAY)
  return time < 0 ? { days: days - 1, time: time + Number(MICROS_PER_DAY) } : { days, time }
}
