/** Turns the columns of events into their stored types. */
import { type Cell, cellReader, columnOf } from '../../columns/cells.js'
import type { Column } from '../../columns/column.js'
import { isAmong } from '../../columns/names.js'
import { type DataType, isNested, STRING } from '../../columns/types.js'
import { quote } from '../../problems.js'
import { convertColumn } from '../../values/convert.js'
import { textOf } from '../../values/format.js'
import { notA, Unreadable } from '../../values/options.js'
import type { SourceOptions } from '../source.js'
import { type Meaning, meaningOf } from './meanings.js'
import {
  type CellReader,
  type ConnectSchema,
  fromPaddedBase64,
  literalReader,
  literalType,
  PLAIN_TEXT,
  parseExactly,
  UnknownType,
} from './schema.js'

/** A column as one schema has it. */
export interface TypedColumn extends Meaning {
  name: string
  schema: ConnectSchema
  /** Why it cannot be read. */
  fault?: string
}

export type Report = (row: number, message: string) => void

export function typedColumn(schema: ConnectSchema, connector: string | undefined, options: SourceOptions): TypedColumn {
  const name = `${schema.field}`.trim()
  const asText = { name, schema: { type: 'string' }, type: STRING }
  if (isAmong(options.unreadColumns, name)) return asText
  const context = { connector, asText: isAmong(options.textColumns, name) }
  try {
    return { name, schema, ...meaningOf(schema, context) }
  } catch (error) {
    if (!(error instanceof UnknownType)) throw error
    const wayOut = 'Make it a string in types to keep it as it was sent, or list it in drop'
    return context.asText ? asText : { ...asText, fault: `column ${quote(name)}: ${error.message}. ${wayOut}` }
  }
}

/** From the text of JSON values, in which a string of bytes has kept its opening quote. */
export function fromJson(text: Column, typed: TypedColumn, report: Report): Column {
  const literal = literalType(typed.schema)
  if (literal.kind !== 'binary' && !isNested(literal))
    return fromLiterals(convert(text, literal, report), typed, report)
  const read = literalReader(typed.schema)
  const parse = (json: string) => {
    if (literal.kind === 'binary' && json[0] === '"') return fromPaddedBase64(json.slice(1))
    try {
      return read(parseExactly(json))
    } catch {
      return notA(`a value of the type ${typed.schema.type}`)
    }
  }
  const decode = (json: Cell) => {
    const cell = parse(json as string)
    return cell instanceof Unreadable || cell === null || !typed.of ? cell : typed.of(cell)
  }
  return mapCells(text, typed.type, decode, report)
}

export function fromLiterals(literals: Column, { type, of }: Meaning, report: Report): Column {
  return of ? mapCells(literals, type, of, report) : convert(literals, type, report)
}

export function convert(from: Column, type: DataType, report: Report): Column {
  const { column, failed, explain } = convertColumn(from, type, PLAIN_TEXT)
  for (const row of failed) report(row, explain(row))
  return column
}

function mapCells(from: Column, type: DataType, decode: CellReader<Cell>, report: Report): Column {
  const read = cellReader(from)
  const cells: Cell[] = []
  for (let row = 0; row < from.length; row++) {
    const literal = read(row)
    const cell = literal === null ? null : decode(literal)
    if (cell instanceof Unreadable)
      report(row, `${quote(`${textOf(from.type, literal)}`.replace(/^"/, ''))} ${cell.reason}`)
    cells.push(cell instanceof Unreadable ? null : cell)
  }
  return columnOf(type, cells)
}
