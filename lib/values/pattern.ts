/** Date patterns in the letters of Java and Spark, such as `dd-MM-yyyy HH:mm`, and the epoch formats. */
import { quote } from '../problems.js'
import { dateOf, MICROS_PER_SECOND, MONTHS, splitDays } from './calendar.js'

/** For each epoch format, the digits that turn its unit into microseconds. */
export const EPOCH_SCALES = new Map([
  ['epoch-seconds', 6],
  ['epoch-millis', 3],
  ['epoch-micros', 0],
])

const WEEKDAYS = ['Thursday', 'Friday', 'Saturday', 'Sunday', 'Monday', 'Tuesday', 'Wednesday']

/** Regular expressions for the parts that are not plain numbers. */
export const MONTH_NAME = `(?:${MONTHS.map((name) => `${name}|${name.slice(0, 3)}`).join('|')}|Sept)`
export const WEEKDAY = `(?:${WEEKDAYS.map((name) => `${name}|${name.slice(0, 3)}`).join('|')})`
export const HALF_DAY = String.raw`[ap]\.?m\.?`
export const OFFSET = String.raw`Z|(?:UTC|GMT)?[-+](?:[01]?\d|2[0-3])(?::?[0-5]\d(?::[0-5]\d)?)?|UTC|GMT`
export const ZONE = String.raw`${OFFSET}|[a-z]{2,12}/[-+\w/]{2,40}`

const PART_OF_LETTER = {
  y: 'year',
  Y: 'year',
  u: 'year',
  M: 'month',
  d: 'day',
  D: 'day',
  E: 'weekday',
  H: 'hour',
  h: 'hour',
  m: 'minute',
  s: 'second',
  S: 'fraction',
  a: 'half',
  X: 'zone',
  x: 'zone',
  Z: 'zone',
  z: 'zone',
} as const

type Part = (typeof PART_OF_LETTER)[keyof typeof PART_OF_LETTER]

/** A run of one letter, or literal text. */
interface Token {
  text: string
  part?: Part | 'unknown'
}

function tokensOf(pattern: string): Token[] {
  return Array.from(pattern.matchAll(/'([^']*)'|([A-SU-Za-z])\2*|./gs), ([text, quoted, letter]): Token => {
    if (quoted !== undefined) return { text: quoted || "'" }
    if (!letter && text !== "'") return { text }
    return { text, part: PART_OF_LETTER[letter as keyof typeof PART_OF_LETTER] ?? 'unknown' }
  })
}

/** What is wrong with a `dateFormat` or `timestampFormat`, if anything. */
export function patternProblem(pattern: string, named = [...EPOCH_SCALES.keys()]): string | undefined {
  if (EPOCH_SCALES.has(pattern)) return undefined
  const mistake = mistakeIn(tokensOf(pattern))
  const examples = `dd-MM-yyyy or yyyy-MM-dd HH:mm:ss, or one of ${named.join(', ')}`
  return mistake && `${quote(pattern)} ${mistake}. Write a pattern such as ${examples}`
}

function mistakeIn(tokens: Token[]): string | undefined {
  const unknown = tokens.find(({ part }) => part === 'unknown')
  if (unknown) return `has ${quote(unknown.text)}, which stands for nothing (literal text goes between single quotes)`
  const parts = tokens.flatMap(({ part }) => part ?? [])
  const twice = parts.find((part, index) => parts.indexOf(part) < index)
  if (twice) return `has the ${twice} twice (MM is the month and mm the minute)`
  const missing = (['year', 'month'] as const).find((part) => !parts.includes(part))
  if (missing) return `has no ${missing} (yyyy is the year, MM the month and dd the day)`
  if (!parts.includes('day') && parts.some((part) => part !== 'year' && part !== 'month'))
    return 'has no day (dd is the day)'
  const twelveHours = tokens.some(({ part, text }) => part === 'hour' && text[0] === 'h')
  return twelveHours && !parts.includes('half') ? 'has hh but no a for AM or PM (HH counts 24 hours)' : undefined
}

export function hasTimeOfDay(pattern: string): boolean {
  return EPOCH_SCALES.has(pattern) || tokensOf(pattern).some(({ part }) => part === 'hour')
}

/** Such a pattern stands for the first day of a month. */
export function isMonthOnly(pattern: string): boolean {
  return !EPOCH_SCALES.has(pattern) && !tokensOf(pattern).some(({ part }) => part === 'day')
}

export function hasZone(pattern: string): boolean {
  return !EPOCH_SCALES.has(pattern) && tokensOf(pattern).some(({ part }) => part === 'zone')
}

/** A regular expression for a pattern, with a group named for each part. */
export function patternExpression(pattern: string): string {
  const tokens = tokensOf(pattern)
  const expressions = tokens.map(({ text, part }, index) => {
    if (!part) return text.replace(/[^\w\s]/g, '\\$&').replace(/\s/g, '\\s{1,2}')
    const packed = isNumber(tokens[index - 1]) || isNumber(tokens[index + 1])
    return `(?<${part}>${partExpression(part, text.length, packed)})`
  })
  return expressions.join('')
}

function isNumber(token: Token | undefined): boolean {
  return token?.part !== undefined && /^([yYudDHhmsS]+|MM?)$/.test(token.text)
}

/** A number may lack its leading zero, unless it is `packed` against another. */
function partExpression(part: Part | 'unknown', letters: number, packed: boolean): string {
  if (part === 'year') return letters === 2 ? '\\d{2}' : '\\d{4}'
  if (part === 'month' && letters > 2) return MONTH_NAME
  if (part === 'weekday') return WEEKDAY
  if (part === 'fraction') return '\\d{1,9}'
  if (part === 'half') return HALF_DAY
  if (part === 'zone') return ZONE
  return packed && letters > 1 ? '\\d{2}' : '\\d{1,2}'
}

const printers = new Map<string, Token[]>()

/** Prints microseconds since 1970, as they are in UTC, by a pattern that is not an epoch format. */
export function formatPattern(pattern: string, micros: bigint): string {
  const tokens = printers.get(pattern) ?? tokensOf(pattern)
  printers.set(pattern, tokens)
  const { days, time } = splitDays(micros)
  return tokens.map((token) => formatToken(token, days, time)).join('')
}

function formatToken({ text, part }: Token, days: number, time: number): string {
  const padded = (value: number) => (value < 0 ? '-' : '') + String(Math.abs(value)).padStart(text.length, '0')
  const named = (name: string) => (text.length > 3 ? name : name.slice(0, 3))
  const seconds = Math.floor(time / MICROS_PER_SECOND)
  const hour = Math.floor(seconds / 3600)
  switch (part) {
    case 'year':
      return padded(text.length === 2 ? dateOf(days).year % 100 : dateOf(days).year)
    case 'month':
      return text.length > 2 ? named(MONTHS[dateOf(days).month - 1]) : padded(dateOf(days).month)
    case 'day':
      return padded(dateOf(days).day)
    case 'weekday':
      return named(WEEKDAYS[((days % 7) + 7) % 7])
    case 'hour':
      return padded(text[0] === 'h' ? hour % 12 || 12 : hour)
    case 'minute':
      return padded(Math.floor(seconds / 60) % 60)
    case 'second':
      return padded(seconds % 60)
    case 'fraction':
      return `${String(time % MICROS_PER_SECOND).padStart(6, '0')}000`.slice(0, text.length)
    case 'half':
      return hour < 12 ? 'AM' : 'PM'
    case 'zone':
      return 'Z'
    default:
      return text
  }
}
