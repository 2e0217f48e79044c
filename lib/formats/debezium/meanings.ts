/** What Debezium's semantic types are stored as. One that Iceberg lacks gets a form that loses nothing. */
import type { Cell } from '../../columns/cells.js'
import { bufferOf } from '../../columns/column.js'
import { type DataType, MAX_PRECISION, STRING, TIMESTAMPTZ } from '../../columns/types.js'
import { quote } from '../../problems.js'
import { exactReader, formatDecimal } from '../../values/numbers.js'
import { Unreadable } from '../../values/options.js'
import { parserOf } from '../../values/parse.js'
import {
  type CellReader,
  type ConnectSchema,
  childSchemas,
  DECIMAL,
  literalType,
  PLAIN_TEXT,
  readChildren,
  typeAround,
  UnknownType,
} from './schema.js'
import { clockText, dayOf, nanoTimestampText, timeOfDay, timestampOf } from './times.js'

export interface Meaning {
  type: DataType
  /** The value of a literal. Without it, the literal is the value, or is its usual text. */
  of?: CellReader<Cell>
}

export interface Context {
  /** As in `io.debezium.connector.mysql.Source`. */
  connector: string | undefined
  /** The configuration makes the column text. */
  asText: boolean
}

/** The literal type that it must have, and what it means. */
type Semantic = [literal: string, meaning: (schema: ConnectSchema, context: Context) => Meaning]

/** Postgres's limit, and so far above any real scale. */
const MAX_SCALE = 2 ** 17

const fixed = (kind: 'date' | 'timestamp' | 'string', of: (literal: never) => Cell) => () => ({
  type: { kind },
  of: of as Meaning['of'],
})

/** MySQL's TIME is a span of up to 838 hours either way. */
const time =
  (nanosPerUnit: bigint) =>
  (_: ConnectSchema, { connector, asText }: Context): Meaning => {
    const nanos = (literal: Cell) => BigInt(literal as number | bigint) * nanosPerUnit
    if (asText || nanosPerUnit === 1n || connector === 'mysql' || connector === 'mariadb') {
      return { type: STRING, of: (literal) => clockText(nanos(literal)) }
    }
    return { type: { kind: 'time' }, of: (literal) => timeOfDay(nanos(literal)) }
  }

/** These two keep a value's own offset, and up to nine digits of a second. */
const zoned = (_: ConnectSchema, { connector, asText }: Context): Meaning => ({
  type: asText || connector === 'sqlserver' || connector === 'oracle' ? STRING : TIMESTAMPTZ,
})

const DATE: Semantic = ['int32', fixed('date', dayOf)]
const MILLI_TIME: Semantic = ['int32', time(1_000_000n)]
const MILLI_TIMESTAMP: Semantic = ['int64', fixed('timestamp', (millis: bigint) => timestampOf(millis * 1000n))]

const SEMANTICS = new Map<string, Semantic>([
  [DECIMAL, ['bytes', decimal]],
  ['org.apache.kafka.connect.data.Date', DATE],
  ['org.apache.kafka.connect.data.Time', MILLI_TIME],
  ['org.apache.kafka.connect.data.Timestamp', MILLI_TIMESTAMP],
  ['io.debezium.time.Date', DATE],
  ['io.debezium.time.Time', MILLI_TIME],
  ['io.debezium.time.MicroTime', ['int64', time(1000n)]],
  ['io.debezium.time.NanoTime', ['int64', time(1n)]],
  ['io.debezium.time.Timestamp', MILLI_TIMESTAMP],
  ['io.debezium.time.MicroTimestamp', ['int64', fixed('timestamp', timestampOf)]],
  ['io.debezium.time.NanoTimestamp', ['int64', fixed('string', nanoTimestampText)]],
  ['io.debezium.time.ZonedTimestamp', ['string', zoned]],
  ['io.debezium.data.Uuid', ['string', () => ({ type: { kind: 'uuid' } })]],
  ['io.debezium.data.Bits', ['bytes', bits]],
  ['io.debezium.data.VariableScaleDecimal', ['struct', variableDecimal]],
])

/** The literal type says all that there is to say of these. */
const LITERAL = new RegExp(
  `^io\\.debezium\\.(?:${[
    'time\\.(?:Year|Interval|ZonedTime|(?:Micro|Nano)Duration|Iso(?:Date|Time|Timestamp))',
    'time\\.Structured(?:Date|Duration|(?:Zoned)?Time(?:stamp)?)',
    'data\\.(?:Json|Xml|Enum|EnumSet|Ltree|Tsvector)',
    'data\\.(?:vector\\.)?(?:Float|Double|Sparse|SparseDouble)Vector',
    'data\\.(?:geometry\\.)?(?:Geometry|Geography|Point|Line|Circle)',
  ].join('|')})$`,
)

/** Throws `UnknownType`. */
export function meaningOf(schema: ConnectSchema, context: Context): Meaning {
  const { name, type } = schema
  const [literal, meaning] = SEMANTICS.get(name ?? '') ?? []
  if (meaning && literal === type) return meaning(schema, context)
  // Any struct may have a name of its own.
  const isOwnName = type === 'struct' && !/^(io\.debezium\.(data|time)|org\.apache\.kafka)\./.test(`${name}`)
  if (name && !LITERAL.test(name) && !isOwnName && !context.asText) {
    throw new UnknownType(`the type ${quote(String(name))}${meaning ? ` as ${type}` : ''} is not known`)
  }
  const children = childSchemas(schema).map((child) => ({ child, ...meaningOf(child, context) }))
  const around = typeAround(
    schema,
    children.map(({ type }) => type),
  )
  if (children.every(({ child, type, of }) => !of && type.kind === literalType(child).kind)) return { type: around }
  const readers = children.map(({ child, type, of }): CellReader<Cell> => {
    return of ?? (child.type === 'string' ? (parserOf(type, PLAIN_TEXT) as CellReader<Cell>) : (cell) => cell)
  })
  return { type: around, of: (cells) => readChildren(around.kind, readers, cells as Cell[]) }
}

function decimal({ parameters }: ConnectSchema): Meaning {
  const scale = Number(parameters?.scale)
  if (!Number.isInteger(scale) || Math.abs(scale) > MAX_SCALE) throw new UnknownType('its Decimal has no scale')
  const stated = Number(parameters?.['connect.decimal.precision']) || MAX_PRECISION
  // A scale may be below zero, or above the precision.
  const precision = Math.max(stated - Math.min(scale, 0), scale)
  if (precision > MAX_PRECISION) {
    return { type: STRING, of: (cell) => (typeof cell === 'string' ? cell : decimalText(unscaledOf(cell), scale)) }
  }
  const type: DataType = { kind: 'decimal', precision, scale: Math.max(scale, 0) }
  const parse = exactReader(type, '.')
  const [factor, limit] = [10n ** BigInt(type.scale - scale), 10n ** BigInt(precision)]
  const of = (cell: Cell) => {
    if (typeof cell === 'string') return parse(cell)
    const value = unscaledOf(cell) * factor
    return value < limit && value > -limit ? value : new Unreadable(`has more than ${precision} digits`)
  }
  return { type, of }
}

function variableDecimal(schema: ConnectSchema): Meaning {
  const place = (name: string, type: string) =>
    childSchemas(schema).findIndex((child) => child.field === name && child.type === type)
  const [scale, value] = [place('scale', 'int32'), place('value', 'bytes')]
  if (scale < 0 || value < 0) throw new UnknownType('its VariableScaleDecimal lacks a scale or a value')
  const of = (struct: Cell) => {
    const cells = struct as Cell[]
    const isWhole = cells[value] !== null && cells[scale] !== null && Math.abs(cells[scale] as number) <= MAX_SCALE
    return isWhole ? decimalText(unscaledOf(cells[value]), cells[scale] as number) : new Unreadable('is no decimal')
  }
  return { type: STRING, of }
}

/** Big-endian, in two's complement. */
function unscaledOf(cell: Cell): bigint {
  const bytes = bufferOf(cell as Uint8Array)
  if (bytes.length <= 6) return BigInt(bytes.length === 0 ? 0 : bytes.readIntBE(0, bytes.length))
  return BigInt.asIntN(8 * bytes.length, BigInt(`0x${bytes.toString('hex')}`))
}

function decimalText(unscaled: bigint, scale: number): string {
  return scale < 0 ? String(unscaled * 10n ** BigInt(-scale)) : formatDecimal(unscaled, scale)
}

/** Little-endian. A column of unlimited length states the greatest `int32`. */
function bits({ parameters }: ConnectSchema): Meaning {
  const length = Number(parameters?.length) < 2 ** 16 ? Number(parameters?.length) : 0
  const of = (cell: Cell) => {
    const hex = Buffer.from(cell as Uint8Array)
      .reverse()
      .toString('hex')
    return BigInt(`0x0${hex}`).toString(2).padStart(length, '0')
  }
  return { type: STRING, of }
}
