/** Reads one value of any type from its text. */
import type { Cell } from '../columns/cells.js'
import { sameName } from '../columns/names.js'
import { aType, childrenOf, type DataType, isNested, type NestedType, typeName } from '../columns/types.js'
import { quote } from '../problems.js'
import { splitDays } from './calendar.js'
import { formatParser } from './formats.js'
import { INFINITE_DAYS, INFINITE_MICROS } from './infinity.js'
import { type Moment, momentReader, readTimeOfDay } from './moments.js'
import { exactReader, floatReader } from './numbers.js'
import { notA, type TextOptions, Unreadable } from './options.js'
import { instantOfClock } from './zone.js'

type Parser = (text: string) => Cell | Unreadable

// The later words are those of Excel in other languages.
const TRUE = /^(true|t|yes|y|1|on|wahr|vrai|verdadero|verdadeiro|vero|waar)$/i
const FALSE = /^(false|f|no|n|0|off|falsch|faux|falso|onwaar)$/i
const UUID = /^(?:urn:uuid:|\{)?([\da-f]{8})-?([\da-f]{4})-?([\da-f]{4})-?([\da-f]{4})-?([\da-f]{12})\}?$/i

/** In any type but `string`, spaces around the text mean nothing and blank text is null. Empty text is no bytes. */
export function parserOf(type: DataType, options: TextOptions): Parser {
  if (type.kind === 'string' && options.format !== 'base64') return (text) => text
  const parse = isNested(type) ? jsonParser(type, options) : formatParser(type, options, plainParser(type, options))
  const mayBeEmpty = type.kind === 'binary' || type.kind === 'string'
  return (text) => {
    if (text === '' && mayBeEmpty) return parse(text)
    const trimmed = text.trim()
    return trimmed === '' ? null : parse(trimmed)
  }
}

function plainParser(type: DataType, options: TextOptions): Parser {
  switch (type.kind) {
    case 'boolean':
      return (text) => TRUE.test(text) || (FALSE.test(text) ? false : notA('true or false'))
    case 'float':
    case 'double':
      return floatReader(type.kind, options.decimalMark)
    case 'date':
      return orInfinite(INFINITE_DAYS, andThen(momentReader('date', options), wholeDay))
    case 'time':
      return (text) => readTimeOfDay(text, options.cutNanoseconds ?? false)
    case 'timestamp':
      return orInfinite(
        INFINITE_MICROS,
        andThen(momentReader('timestamp', options), ({ clock, instant }) => instant ?? clock),
      )
    case 'timestamptz':
      return orInfinite(
        INFINITE_MICROS,
        andThen(momentReader('timestamp', options), (moment) => instantOf(moment, options.timeZone)),
      )
    case 'uuid':
      return (text) => fromHex(UUID.exec(text)?.slice(1).join('')) ?? notA('a uuid')
    case 'binary':
      return (text) => fromHex(/^(?:\\x|0x)?([\da-f]*)$/i.exec(text)?.[1]) ?? notA('bytes in hexadecimal')
    default:
      return andThen(exactReader(type, options.decimalMark), (value) => (type.kind === 'int' ? Number(value) : value))
  }
}

export function instantOf({ clock, instant }: Moment, timeZone: string): bigint {
  return instant ?? instantOfClock(clock, timeZone)
}

function andThen<T>(read: (text: string) => T | Unreadable, finish: (value: T) => Cell | Unreadable): Parser {
  return (text) => {
    const value = read(text)
    return value instanceof Unreadable ? value : finish(value)
  }
}

function orInfinite(infinity: number | bigint, parse: Parser): Parser {
  return (text) => (/^[-+]?infinity$/i.test(text) ? (text[0] === '-' ? -infinity : infinity) : parse(text))
}

function wholeDay({ clock }: Moment): number | Unreadable {
  const { days, time } = splitDays(clock)
  return time === 0 ? days : new Unreadable('has a time of day, which a date would lose. Make it a timestamp in types')
}

function fromHex(hex: string | undefined): Uint8Array | undefined {
  return hex === undefined || hex.length % 2 === 1 ? undefined : Buffer.from(hex, 'hex')
}

/** JSON in which every string, key, number and boolean is text behind one extra character. */
type Marked = null | string | Marked[] | { [key: string]: Marked }

const JSON_SCALAR = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[-+.\deE]*|true|false/g

function jsonParser(type: NestedType, options: TextOptions): Parser {
  const read = markedReader(type, { ...options, decimalMark: '.' })
  return (text) => {
    try {
      JSON.parse(text)
    } catch {
      return notA(`JSON for ${aType(type)}`)
    }
    // As marked text, numbers keep their digits, and keys that look like numbers keep their order.
    return read(
      JSON.parse(text.replace(JSON_SCALAR, (token) => `"#${token[0] === '"' ? token.slice(1) : `${token}"`}`)),
    )
  }
}

function markedReader(type: DataType, options: TextOptions): (json: Marked) => Cell | Unreadable {
  const mismatch = new Unreadable(`has something other than ${aType(type)} where the table has one`)
  if (!isNested(type)) {
    const parse = parserOf(type, options)
    return (json) => {
      if (typeof json !== 'string') return json === null ? null : mismatch
      const cell = parse(json.slice(1))
      return cell instanceof Unreadable ? new Unreadable(`holds ${quote(json.slice(1))}, which ${cell.reason}`) : cell
    }
  }
  const readers = childrenOf(type).map((field) => markedReader(field.type, options))
  return (json) => {
    if (json === null) return null
    if (typeof json === 'string' || Array.isArray(json) !== (type.kind === 'list')) return mismatch
    if (type.kind === 'list') return allRead(Object.values(json).map(readers[0]))
    const members = Object.entries(json)
    if (type.kind === 'map') {
      return allRead(members.map(([key, value]) => allRead([readers[0](key) ?? mismatch, readers[1](value)])))
    }
    const cells: (Cell | Unreadable)[] = type.fields.map(() => null)
    for (const [key, value] of members) {
      const index = type.fields.findIndex(({ name }) => sameName(name, key.slice(1)))
      if (index >= 0) cells[index] = readers[index](value)
      else if (value !== null) return new Unreadable(`has a field ${quote(key.slice(1))} that ${typeName(type)} lacks`)
    }
    return allRead(cells)
  }
}

function allRead(cells: (Cell | Unreadable)[]): Cell[] | Unreadable {
  return cells.find((cell) => cell instanceof Unreadable) ?? (cells as Cell[])
}
