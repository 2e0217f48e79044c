/** Kafka Connect's schemas, as its JSON converter writes them, and the literal values that they describe. */
import type { Cell } from '../../columns/cells.js'
import { BINARY, BOOLEAN, type DataType, DOUBLE, type Field, INT, LONG, STRING } from '../../columns/types.js'
import { quote } from '../../problems.js'
import { notA, type TextOptions, Unreadable } from '../../values/options.js'
import { parserOf } from '../../values/parse.js'

export interface ConnectSchema {
  /** The literal type. */
  type: string
  /** The semantic type. */
  name?: string
  parameters?: Record<string, string>
  /** Its name within a struct. */
  field?: string
  fields?: ConnectSchema[]
  items?: ConnectSchema
  keys?: ConnectSchema
  values?: ConnectSchema
}

export class UnknownType {
  constructor(readonly message: string) {}
}

/** How Debezium spells numbers and times, whatever the configuration says of other text. */
export const PLAIN_TEXT: TextOptions = { timeZone: 'UTC', decimalMark: '.' }

const FLOAT: DataType = { kind: 'float' }

const LITERALS = new Map<string, DataType>([
  ['boolean', BOOLEAN],
  ['int8', INT],
  ['int16', INT],
  ['int32', INT],
  ['int64', LONG],
  ['float', FLOAT],
  ['float32', FLOAT],
  ['double', DOUBLE],
  ['float64', DOUBLE],
  ['string', STRING],
  ['bytes', BINARY],
])

/** Those of an array, a map or a struct, in the order of `childrenOf`. */
export function childSchemas({ type, items, keys, values, fields }: ConnectSchema): ConnectSchema[] {
  const children = type === 'array' ? [items] : type === 'map' ? [keys, values] : type === 'struct' ? fields : []
  const isWhole = (child?: ConnectSchema) => child?.type && (type !== 'struct' || typeof child.field === 'string')
  if (Array.isArray(children) && children.every(isWhole)) return children as ConnectSchema[]
  throw new UnknownType(`its schema does not say what the ${type} holds`)
}

/** The schema's literal type, around children of the given types. */
export function typeAround(schema: ConnectSchema, types: DataType[]): DataType {
  const child = (name: string, index: number): Field => ({ id: 0, name, type: types[index] })
  if (schema.type === 'array') return { kind: 'list', element: child('element', 0) }
  if (schema.type === 'map') return { kind: 'map', key: child('key', 0), value: child('value', 1) }
  if (schema.type === 'struct' && types.length > 0) {
    return { kind: 'struct', fields: childSchemas(schema).map(({ field }, index) => child(`${field}`, index)) }
  }
  const type = LITERALS.get(schema.type)
  if (!type) throw new UnknownType(`the type ${quote(String(schema.type))} is not known`)
  return type
}

export function literalType(schema: ConnectSchema): DataType {
  return typeAround(schema, childSchemas(schema).map(literalType))
}

export type CellReader<From> = (value: From) => Cell | Unreadable

/** Applies a reader for each child to a list, a map or a struct. */
export function readChildren<From>(
  kind: DataType['kind'],
  readers: CellReader<From>[],
  values: From[],
): Cell | Unreadable {
  const one = (value: From, index: number) => (value === null ? null : readers[index](value))
  const cells = values.map((value, index) =>
    kind === 'map' ? readChildren('struct', readers, value as From[]) : one(value, kind === 'list' ? 0 : index),
  )
  return cells.find((cell) => cell instanceof Unreadable) ?? (cells as Cell[])
}

type Json = null | boolean | number | string | Json[] | { [name: string]: Json }

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[-+.\deE]*|-?Infinity|NaN/g
const INEXACT = /[\d.]{16}|\d[eE]|NaN|Infinity/

/** Where `JSON.parse` might round a number or reject it, each becomes `{"": its text}`. */
export function parseExactly(text: string): Json {
  if (!INEXACT.test(text)) return JSON.parse(text)
  return JSON.parse(text.replace(STRING_OR_NUMBER, (token) => (token[0] === '"' ? token : `{"":"${token}"}`)))
}

function isObject(json: Json): json is { [name: string]: Json } {
  return typeof json === 'object' && json !== null && !Array.isArray(json)
}

export const DECIMAL = 'org.apache.kafka.connect.data.Decimal'

/** Reads a JSON value as its literal type. A `Decimal` that came as a number, and not as bytes, stays text. */
export function literalReader(schema: ConnectSchema): CellReader<Json> {
  const type = literalType(schema)
  const children = childSchemas(schema)
  const readers = children.map(literalReader)
  const mismatch = notA(`a value of the type ${schema.type}`)
  if (children.length > 0) {
    return (json) => {
      const values = valuesIn(json, schema)
      return values ? readChildren(type.kind, readers, values) : mismatch
    }
  }
  const parse = parserOf(type, PLAIN_TEXT)
  return (json) => {
    if (typeof json === 'string') return type.kind === 'binary' ? fromPaddedBase64(json) : parse(json)
    const scalar = isObject(json) ? json[''] : json
    if (scalar === undefined || typeof scalar === 'object') return mismatch
    if (type.kind === 'binary') return schema.name === DECIMAL ? String(scalar) : mismatch
    return parse(Object.is(scalar, -0) ? '-0' : String(scalar))
  }
}

/** A map is an object if its keys are text, and otherwise a list of pairs. */
function valuesIn(json: Json, { type, fields = [] }: ConnectSchema): Json[] | undefined {
  if (type === 'array') return Array.isArray(json) ? json : undefined
  if (type === 'struct') return isObject(json) ? fields.map(({ field }) => json[`${field}`] ?? null) : undefined
  if (isObject(json)) return Object.entries(json)
  const isEntry = (entry: Json) => Array.isArray(entry) && entry.length === 2 && entry[0] !== null
  return Array.isArray(json) && json.every(isEntry) ? json : undefined
}

/** Kafka Connect writes no other kind, so this can be stricter and quicker than the `base64` format of a column. */
export function fromPaddedBase64(text: string): Uint8Array | Unreadable {
  const bytes = Buffer.from(text, 'base64')
  // Node passes over whatever is not base64, which shows in the length.
  const padding = text.endsWith('==') ? 2 : Number(text.endsWith('='))
  return 3 * text.length === 4 * (bytes.length + padding) ? bytes : notA('base64')
}
