/** Reads numbers from text, with whatever marks and separators people write them. */
import { type DataType, typeName } from '../columns/types.js'
import { type DecimalMark, notA, Unreadable } from './options.js'
import { scaleOf } from './widen.js'

/** The value `digits` × 10 ^ `exponent`. The digits may have a sign. */
interface Numeral {
  digits: string
  exponent: number
}

/** More than any type holds, and few enough that a hostile exponent costs nothing. */
const MAX_DIGITS = 400

/** The longest exact spelling of a double is shorter. */
const MAX_LENGTH = 1100

const SIGNED = /^([-+−]?)([\d.,][\d.,'’\s]*)(?:e([-+]?\d+))?$/i

/** Groups of three, or India's groups of two before the last three. */
const grouped = (separator: string) =>
  String.raw`[1-9]\d{0,2}(?:${separator}\d{3})+|[1-9]\d?(?:${separator}\d\d)+${separator}\d{3}`
const withMark = (mark: string, other: string) =>
  new RegExp(String.raw`^(\d*|${grouped(other)}|${grouped(String.raw`['’\s]`)})(?:${mark}(\d*))?$`)

const WITH_POINT = withMark('\\.', ',')
const WITH_COMMA = withMark(',', '\\.')

const NOT_A_NUMBER = notA('a number')
const AMBIGUOUS = new Unreadable(
  'could have a decimal mark or a thousands separator. Set csv.decimalMark to "." or ","',
)

function readNumeral(text: string, mark: DecimalMark | undefined): Numeral | Unreadable {
  if (text.length > MAX_LENGTH) return NOT_A_NUMBER
  // Accountants write a negative number in brackets, or with the sign behind it.
  const [, sign, body, exponent] = SIGNED.exec(text.replace(/^\((.*)\)$|^(.*)-$/, '-$1$2')) ?? []
  if (body === undefined || !/\d/.test(body)) return NOT_A_NUMBER
  const [point, comma] = [WITH_POINT.exec(body), WITH_COMMA.exec(body)]
  if (point && comma && exponent === undefined) {
    if ((mark === 'either' && /[.,]/.test(body)) || (mark === undefined && body.includes(','))) return AMBIGUOUS
  }
  const guess = point && comma && body.includes(',') ? comma : (point ?? comma)
  const match = mark === '.' ? point : mark === ',' ? comma : guess
  if (!match) {
    return guess
      ? new Unreadable(`is not a number with the decimal mark "${mark}". Check csv.decimalMark`)
      : NOT_A_NUMBER
  }
  const [, units, fraction = ''] = match
  const digits = (sign === '' || sign === '+' ? '' : '-') + units.replace(/\D/g, '') + fraction
  return { digits, exponent: Math.max(-1e6, Math.min(Number(exponent ?? 0), 1e6)) - fraction.length }
}

/** The decimal marks with which this text is a number. */
export function marksThatRead(text: string): ('.' | ',')[] {
  return (['.', ','] as const).filter((mark) => !(readNumeral(text, mark) instanceof Unreadable))
}

/** `digits` × 10 ^ `exponent`, if that is a whole number of a sane size. */
export function scaledInteger(digits: string, exponent: number): bigint | undefined {
  if (!/[1-9]/.test(digits)) return 0n
  if (digits.length > MAX_LENGTH || Math.abs(exponent) > MAX_DIGITS) return undefined
  const factor = 10n ** BigInt(Math.abs(exponent))
  if (exponent >= 0) return BigInt(digits) * factor
  return BigInt(digits) % factor === 0n ? BigInt(digits) / factor : undefined
}

/** Reads an `int`, a `long` or a `decimal` as its unscaled integer. */
export function exactReader(type: DataType, mark: DecimalMark | undefined): (text: string) => bigint | Unreadable {
  const limit = type.kind === 'decimal' ? 10n ** BigInt(type.precision) : type.kind === 'int' ? 2n ** 31n : 2n ** 63n
  const lowest = type.kind === 'decimal' ? 1n - limit : -limit
  const tooLarge = new Unreadable(`is too large for ${typeName(type)}. Give the column a wider type in types`)
  const tooFine = new Unreadable(
    `has more decimal places than ${typeName(type)} holds. Give the column another type in types, or check csv.decimalMark`,
  )
  return (text) => {
    const numeral = readNumeral(text, mark)
    if (numeral instanceof Unreadable) return numeral
    if (type.kind !== 'decimal' && numeral.exponent > 0 && /^-?\d[.,]\d+E\+\d\d$/.test(text)) {
      return new Unreadable(
        'looks like a long number that a spreadsheet rounded. Export the column with all its digits',
      )
    }
    const value = scaledInteger(numeral.digits, numeral.exponent + scaleOf(type))
    if (value === undefined) return numeral.exponent > 0 ? tooLarge : tooFine
    return value >= lowest && value < limit ? value : tooLarge
  }
}

/** A fraction takes the nearest value, which is what these types mean. A whole number must keep its digits. */
export function floatReader(
  kind: 'float' | 'double',
  mark: DecimalMark | undefined,
): (text: string) => number | Unreadable {
  const round = kind === 'float' ? Math.fround : Number
  const lost = new Unreadable(`cannot be held exactly in a ${kind}. Give the column another type in types`)
  return (text) => {
    // Too many decimal places to be a group of thousands: the usual spelling of a computed double.
    if (kind === 'double' && mark !== ',' && /^-?\d{1,15}\.\d{4,20}$/.test(text)) return Number(text)
    if (/^[-+]?nan$/i.test(text)) return Number.NaN
    if (/^[-+]?(inf|infinity|∞)$/i.test(text)) return text[0] === '-' ? -Infinity : Infinity
    const numeral = readNumeral(text, mark)
    if (numeral instanceof Unreadable) return numeral
    const { digits, exponent } = numeral
    const value = round(Number(`${digits}e${exponent}`))
    if (!Number.isFinite(value) || (value === 0 && /[1-9]/.test(digits))) return lost
    return exponent === 0 && !/e/i.test(text) && !keepsDigits(value, BigInt(digits), kind) ? lost : value
  }
}

function keepsDigits(value: number, integer: bigint, kind: 'float' | 'double'): boolean {
  if (BigInt(value) === integer) return true
  const printed = readNumeral(formatFloat(value, kind), '.') as Numeral
  return scaledInteger(printed.digits, printed.exponent) === integer
}

/** The shortest text that reads back as the same value. */
export function formatFloat(value: number, kind: 'float' | 'double'): string {
  if (Object.is(value, -0)) return '-0'
  for (let digits = 1; kind === 'float' && digits <= 9; digits++) {
    const shorter = Number(value.toPrecision(digits))
    if (Math.fround(shorter) === value) return String(shorter)
  }
  return String(value)
}

export function formatDecimal(unscaled: bigint, scale: number): string {
  if (scale === 0) return String(unscaled)
  const digits = String(unscaled < 0n ? -unscaled : unscaled).padStart(scale + 1, '0')
  return `${unscaled < 0n ? '-' : ''}${digits.slice(0, -scale)}.${digits.slice(-scale)}`
}
