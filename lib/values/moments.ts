/** Reads dates and times from text, as people and programs spell them. */
import { daysOf, isDate, MICROS_PER_DAY, MICROS_PER_SECOND, MONTHS } from './calendar.js'
import { scaledInteger } from './numbers.js'
import { type TextOptions, Unreadable } from './options.js'
import {
  EPOCH_SCALES,
  HALF_DAY,
  hasTimeOfDay,
  isMonthOnly,
  MONTH_NAME,
  OFFSET,
  patternExpression,
  WEEKDAY,
  ZONE,
} from './pattern.js'
import { instantOfClock, isTimeZone, parseOffset } from './zone.js'

/** A time as it was written. */
export interface Moment {
  /** What the clock showed, in microseconds since 1970. */
  clock: bigint
  /** The same in UTC, if the text says where the clock was. */
  instant: bigint | undefined
}

/** The groups of a match, named as in `patternExpression`. `first` and `next` are a day and a month, in any order. */
export type Parts = Record<string, string | undefined>

const YEAR = String.raw`(?<year>\d{4})`
const DAY = String.raw`(?<day>\d\d?)(?:st|nd|rd|th)?`
const NAMED_MONTH = String.raw`(?<month>${MONTH_NAME})\.?`
const ANY_WEEKDAY = String.raw`(?:${WEEKDAY}\.?,? )?`
const CLOCK =
  String.raw`(?<hour>\d\d?)(?:[:.]?(?<minute>\d\d)(?:[:.]?(?<second>\d\d)(?:[.,](?<fraction>\d{1,12}))?)?)?` +
  String.raw`(?:\s?(?<half>${HALF_DAY}))?`
const TIME = String.raw`(?:(?:T|,?\s{1,2}| at |[-_])${CLOCK}(?:\s?(?<zone>${ZONE})(?:\[[-+\w/]+\]| UTC)?)?)?`

const whole = (expression: string) => new RegExp(`^(?:${expression})$`, 'i')

/** A hyphen before the time would make `2024-05-01-05:00`, a date with an offset, look like five o'clock. */
const spelled = (date: string) => whole(String.raw`${date}(?!-\d\d:\d\d$)${TIME}`)

const ISO_TIME = `(?:[T ]${CLOCK} ?(?<zone>${OFFSET}|))?`

export const ISO_8601 = [
  whole(String.raw`(?<year>\d{4}|[-+]\d{4,6})-(?<month>\d\d)-(?<day>\d\d)${ISO_TIME}`),
  whole(String.raw`${YEAR}(?<month>\d\d)(?<day>\d\d)${ISO_TIME}`),
]

const UNAMBIGUOUS = [
  ...ISO_8601,
  spelled(String.raw`${YEAR}(?<mark>[-/.])(?<month>\d\d?)\k<mark>(?<day>\d\d?)`),
  spelled(String.raw`${YEAR}(?<month>\d\d)(?<day>\d\d)`),
  whole(String.raw`${YEAR}(?<month>\d\d)(?<day>\d\d)(?<hour>\d\d)(?<minute>\d\d)(?<second>\d\d)`),
  spelled(String.raw`${YEAR}年(?<month>\d\d?)月(?<day>\d\d?)日`),
  spelled(String.raw`${ANY_WEEKDAY}${DAY}\.?[-/ ]?${NAMED_MONTH},?[-/ ]?${YEAR}`),
  spelled(`${ANY_WEEKDAY}${NAMED_MONTH}[-/ ] ?${DAY},?[-/ ]${YEAR}`),
  spelled(`${YEAR}[-/ ]${NAMED_MONTH}[-/ ]${DAY}`),
  whole(`${WEEKDAY} ${NAMED_MONTH}  ?${DAY}${TIME} ${YEAR}`),
]

const EITHER_ORDER = spelled(String.raw`(?<first>\d\d?)(?<mark>[-/.]) ?(?<next>\d\d?)\k<mark> ?${YEAR}`)
const TIME_OF_DAY = whole(String.raw`(?=\d\d?(?::|\s?[ap])|\d{6})${CLOCK}`)

const NO_SUCH_DAY = new Unreadable('is not a day of the calendar. Correct it, or check dateFormat')
const NO_SUCH_TIME = new Unreadable('is not a time of day. Correct it')
const OUT_OF_RANGE = new Unreadable(
  'is beyond the range of timestamps. Correct it, or check the unit in timestampFormat or formats',
)
const TOO_FINE = new Unreadable(
  'is finer than a microsecond. To drop the further digits, give the column its type in types',
)

type MomentReader = (text: string) => Moment | Unreadable

/** The formats that the options give for a kind of value, in the order in which they are tried. */
export function formatsFor(kind: 'date' | 'timestamp', { dateFormat, timestampFormat }: TextOptions) {
  const [own, other] = kind === 'date' ? [dateFormat, timestampFormat] : [timestampFormat, dateFormat]
  const patterns = [own, other].filter((format): format is string => format !== undefined && !EPOCH_SCALES.has(format))
  return { own, patterns, epochScale: EPOCH_SCALES.get(own ?? (kind === 'date' ? '' : (other ?? ''))) }
}

/** Tries the options' formats, and then the usual spellings. */
export function momentReader(kind: 'date' | 'timestamp', options: TextOptions): MomentReader {
  const { own, patterns, epochScale } = formatsFor(kind, options)
  const { cutNanoseconds = false } = options
  const expressions = [
    ...patterns.map((pattern) =>
      (hasTimeOfDay(pattern) || isMonthOnly(pattern) ? whole : spelled)(patternExpression(pattern)),
    ),
    ...UNAMBIGUOUS,
    // Once a pattern has said which comes first, the other order is a mistake and not a spelling.
    ...(patterns.length === 0 ? [EITHER_ORDER] : []),
  ]
  const unknown = new Unreadable(
    own === undefined
      ? `is not a ${kind} in a known spelling. Set ${kind}Format, or its own in formats. If it means null, list it in nullValues or csv.nullValues`
      : `does not match the ${options.format ? 'format' : `${kind}Format`} ${JSON.stringify(own)}. Correct the one or the other`,
  )
  return (text) => {
    if (epochScale !== undefined && /^[-+]?(\d+(\.\d*)?|\.\d+)$/.test(text))
      return readEpoch(text, epochScale, cutNanoseconds)
    return readMoment(text, expressions, cutNanoseconds) ?? unknown
  }
}

export function readMoment(text: string, expressions: RegExp[], cut: boolean): Moment | Unreadable | undefined {
  for (const expression of expressions) {
    const parts = expression.exec(text)?.groups
    if (parts) return momentOf(parts, cut)
  }
  return undefined
}

/** `scale` is the number of places that the point moves to the right to make microseconds. */
export function readEpoch(text: string, scale: number, cut: boolean): Moment | Unreadable {
  const [units, fraction = ''] = text.replace(/^[-+]/, '').split('.')
  const digits = `000${units}${fraction.padEnd(scale, '0')}`
  const point = 3 + units.length + scale
  const micros = scaledInteger((text[0] === '-' ? '-' : '') + digits.slice(0, point), 0)
  if (!cut && /[1-9]/.test(digits.slice(point))) return TOO_FINE
  // Beyond the year 9999, the number is surely in a finer unit than the format says.
  if (micros === undefined || micros < -62_135_596_800_000_000n || micros >= 253_402_300_800_000_000n)
    return OUT_OF_RANGE
  return { clock: micros, instant: micros }
}

export function momentOf(parts: Parts, cut: boolean): Moment | Unreadable {
  const days = daysIn(parts)
  const time = timeIn(parts, cut)
  if (days instanceof Unreadable) return days
  if (time instanceof Unreadable) return time
  const clock = BigInt(days) * MICROS_PER_DAY + BigInt(time)
  if (BigInt.asIntN(63, clock) !== clock) return OUT_OF_RANGE
  const { zone } = parts
  if (!zone) return { clock, instant: undefined }
  if (!zone.includes('/')) return { clock, instant: clock - BigInt(parseOffset(zone) * MICROS_PER_SECOND) }
  return isTimeZone(zone)
    ? { clock, instant: instantOfClock(clock, zone) }
    : new Unreadable('names an unknown time zone')
}

function daysIn({ year = '', month = '', day = '1', first, next, mark }: Parts): number | Unreadable {
  // Two digits are a year from 1969 to 2068, as in POSIX.
  const fullYear = Number(year) + (year.length > 2 ? 0 : Number(year) < 69 ? 2000 : 1900)
  const days = (m: number, d: number) => (isDate(fullYear, m, d) ? daysOf(fullYear, m, d) : NO_SUCH_DAY)
  if (first === undefined) return days(monthNumber(month), Number(day))
  const [a, b] = [Number(first), Number(next)]
  if (a === b || Math.max(a, b) > 12 || Math.min(a, b) === 0) return days(Math.min(a, b), Math.max(a, b))
  const [dayFirst, monthFirst] = [`dd${mark}MM${mark}yyyy`, `MM${mark}dd${mark}yyyy`]
  return new Unreadable(`could have the day or the month first. Set dateFormat to ${dayFirst} or ${monthFirst}`)
}

function monthNumber(text: string): number {
  return Number(text) || MONTHS.findIndex((name) => name.toLowerCase().startsWith(text.toLowerCase())) + 1
}

function timeIn({ hour, minute, second, fraction = '', half }: Parts, cut: boolean): number | Unreadable {
  const [hours, minutes, seconds] = [Number(hour ?? 0), Number(minute ?? 0), Number(second ?? 0)]
  if (minutes > 59 || seconds > 59 || (half && hours > 12)) return NO_SUCH_TIME
  if (!cut && /[1-9]/.test(fraction.slice(6))) return TOO_FINE
  const hourOfDay = half ? (hours % 12) + (/^p/i.test(half) ? 12 : 0) : hours
  const time = (hourOfDay * 3600 + minutes * 60 + seconds) * MICROS_PER_SECOND + Number(`${fraction}000000`.slice(0, 6))
  return time > MICROS_PER_DAY ? NO_SUCH_TIME : time
}

/** Microseconds since midnight. */
export function readTimeOfDay(text: string, cut: boolean): bigint | Unreadable {
  const parts = TIME_OF_DAY.exec(text)?.groups
  const time = parts ? timeIn(parts, cut) : NO_SUCH_TIME
  if (time instanceof Unreadable) return time
  return time < MICROS_PER_DAY ? BigInt(time) : NO_SUCH_TIME
}
