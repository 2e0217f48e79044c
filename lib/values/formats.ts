/** The `formats` of single columns. Date patterns and most epochs are read as `dateFormat` and `timestampFormat` are. */
import { isUtf8 } from 'node:buffer'
import type { Cell } from '../columns/cells.js'
import { BINARY, type DataType, INT, typeName } from '../columns/types.js'
import { MICROS_PER_DAY } from './calendar.js'
import { infiniteCount } from './infinity.js'
import { readEpoch } from './moments.js'
import { exactReader, formatDecimal } from './numbers.js'
import { notA, type TextOptions, Unreadable } from './options.js'
import { EPOCH_SCALES, hasTimeOfDay, hasZone, patternProblem } from './pattern.js'
import { scaleOf } from './widen.js'

type Parser = (text: string) => Cell | Unreadable

const COUNTS = ['int', 'long', 'decimal']
const DATED = ['date', 'timestamp', 'timestamptz']

/** The kinds that each named format can give. */
const KINDS = new Map([
  ['epoch-days', DATED],
  ...[...EPOCH_SCALES.keys(), 'epoch-nanos'].map((epoch): [string, string[]] => [epoch, [...DATED, 'time']]),
  ['base64', ['binary', 'uuid', 'string', ...COUNTS]],
  ['hex', ['binary', 'uuid', 'string', ...COUNTS]],
])

/** What is wrong with a format, or with it for a type, if anything. */
export function formatProblem(format: string, type: DataType | undefined): string | undefined {
  const problem = KINDS.has(format) ? undefined : patternProblem(format, [...KINDS.keys()])
  if (problem || !type || (KINDS.get(format) ?? DATED).includes(type.kind)) return problem
  return `a column of type ${typeName(type)} cannot be read as ${format}`
}

/** The type of a column that has a format and is not in `types`. */
export function typeOfFormat(format: string): DataType | undefined {
  if (format === 'hex') return undefined
  if (format === 'base64') return BINARY
  if (format === 'epoch-days') return { kind: 'date' }
  if (format === 'epoch-nanos') return { kind: 'timestamp' }
  return { kind: hasZone(format) ? 'timestamptz' : hasTimeOfDay(format) ? 'timestamp' : 'date' }
}

/** The options for a column that has a format of its own. */
export function withFormat(options: TextOptions, format: string | undefined): TextOptions {
  if (format === undefined) return options
  const isShared = EPOCH_SCALES.has(format) || !KINDS.has(format)
  const shared = isShared ? format : undefined
  return { ...options, format, dateFormat: shared, timestampFormat: shared }
}

/** Reads what only a column's own format says how to. Dates and times in any other spelling go on to `usual`. */
export function formatParser(type: DataType, options: TextOptions, usual: Parser): Parser {
  const { format } = options
  if (format === 'base64') return base64Parser(type)
  if (format === 'hex' && COUNTS.includes(type.kind)) {
    const read = countReader(type)
    return (text) => {
      const value = hexNumber(text)
      return value === undefined ? notA('a hexadecimal number') : read(String(value))
    }
  }
  const read = (DATED.includes(type.kind) || type.kind === 'time') && countParser(type, options, usual)
  if (!read) return usual
  return (text) => {
    const sign = type.kind === 'time' ? undefined : infiniteCount(text, format === 'epoch-days' ? 'days' : 'finer')
    if (sign) return usual(sign > 0 ? 'infinity' : '-infinity')
    return (/^[-+]?\d+(\.\d*)?$/.test(text) ? read : usual)(text)
  }
}

function countParser(type: DataType, { format = '', cutNanoseconds = false }: TextOptions, usual: Parser) {
  if (format === 'epoch-days') return daysParser(type, usual)
  const scale = format === 'epoch-nanos' ? -3 : EPOCH_SCALES.get(format)
  if (scale === undefined) return undefined
  return (text: string) => {
    const moment = readEpoch(text, scale, cutNanoseconds)
    return moment instanceof Unreadable ? moment : sinceEpoch(type, moment.clock)
  }
}

function sinceEpoch({ kind }: DataType, micros: bigint): Cell | Unreadable {
  if (kind === 'time') return micros >= 0n && micros < MICROS_PER_DAY ? micros : notA('a time of day')
  if (kind !== 'date') return micros
  return micros % MICROS_PER_DAY === 0n ? Number(micros / MICROS_PER_DAY) : notA('a whole day')
}

/** From the year 1 to the year 9999. Beyond them, the number is surely in a finer unit than the format says. */
export const EPOCH_DAYS = { first: -719_162, last: 2_932_896 }

function daysParser(type: DataType, usual: Parser): Parser {
  const read = exactReader(INT, '.')
  return (text) => {
    const days = read(text)
    if (days instanceof Unreadable || days < EPOCH_DAYS.first || days > EPOCH_DAYS.last) return notA('a count of days')
    return type.kind === 'date' ? Number(days) : usual(new Date(Number(days) * 86_400_000).toISOString().slice(0, 10))
  }
}

/** `9A`, `0x2A`, PostgreSQL's `0/FFFFF8`, whose second half has 32 bits, and SQL Server's `00000027:00000758:0005`. */
export function hexNumber(text: string): bigint | undefined {
  const halves = /^([\da-f]{1,8})\/([\da-f]{1,8})$/i.exec(text)
  if (halves) return BigInt(`0x${halves[1]}${halves[2].padStart(8, '0')}`)
  const digits = /^(?:0x|\\x)?([\da-f]+(?:[:.][\da-f]+)*)$/i.exec(text)?.[1]
  return digits === undefined ? undefined : BigInt(`0x${digits.replace(/[:.]/g, '')}`)
}

function countReader(type: DataType): Parser {
  const read = exactReader(type, '.')
  return (text) => {
    const value = read(text)
    return type.kind === 'int' && !(value instanceof Unreadable) ? Number(value) : value
  }
}

const BASE64 = /^[-\w+/]*={0,2}$/
const NOT_BASE64 = notA('base64')

function fromBase64(text: string): Buffer | Unreadable {
  const packed = text.replace(/[\r\n]/g, '')
  const isWhole = packed.endsWith('=') ? packed.length % 4 === 0 : packed.length % 4 !== 1
  return isWhole && BASE64.test(packed) ? Buffer.from(packed, 'base64') : NOT_BASE64
}

function base64Parser(type: DataType): Parser {
  const readCount = countReader(type)
  const isCount = COUNTS.includes(type.kind)
  return (text) => {
    const scaled = isCount ? ownScale(text) : undefined
    const bytes = fromBase64(scaled?.value ?? text)
    if (bytes instanceof Unreadable || type.kind === 'binary') return bytes
    if (type.kind === 'uuid') return bytes.length === 16 ? bytes : notA('the base64 of a uuid')
    if (!isCount) return isUtf8(bytes) ? bytes.toString() : notA('the base64 of UTF-8 text')
    // Kafka Connect writes a decimal as its unscaled integer, in big-endian two's complement.
    const unscaled = BigInt.asIntN(8 * bytes.length, BigInt(`0x0${bytes.toString('hex')}`))
    return readCount(scaled ? `${unscaled}e${-scaled.scale}` : formatDecimal(unscaled, scaleOf(type)))
  }
}

/** Debezium's decimal of no fixed scale: `{"scale":2,"value":"MDk="}`. */
function ownScale(text: string): { scale: number; value: string } | undefined {
  if (text[0] !== '{') return undefined
  const [scale, value] = [/"scale"\s*:\s*(-?\d+)/.exec(text)?.[1], /"value"\s*:\s*"([^"]*)"/.exec(text)?.[1]]
  return scale && value ? { scale: Number(scale), value } : undefined
}
