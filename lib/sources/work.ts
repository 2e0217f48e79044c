/** Reads the columns of a source's chunk, and notes what is wrong in them. */
import { cellReader, columnOf } from '../columns/cells.js'
import { type Column, isNull } from '../columns/column.js'
import { take, takeRows } from '../columns/gather.js'
import { type DataType, STRING, typeName } from '../columns/types.js'
import type { Config } from '../config/schema.js'
import type { Chunk, SourceLayout } from '../formats/source.js'
import { quote } from '../problems.js'
import { metaColumns } from '../table/layout.js'
import { type Converted, convertColumn } from '../values/convert.js'
import { textOf } from '../values/format.js'
import { withFormat } from '../values/formats.js'
import type { TextOptions } from '../values/options.js'
import { roomierType } from './advice.js'
import { type Binding, declaredType, findColumn, folderColumns, lookUp, type SourceColumn } from './binding.js'
import type { Reading } from './rows.js'

export interface PieceContext {
  setting: Reading
  binding: Binding
  text: TextOptions
  /** The batch's time was given or is in a name, so a change with no time of its own can take it. */
  timeIsStated: boolean
}

export function contextOf(
  setting: Reading,
  binding: Binding,
  { format, decimalMark }: Pick<SourceLayout, 'format' | 'decimalMark'>,
  timeIsStated: boolean,
): PieceContext {
  const { dateFormat, timestampFormat } = setting.config
  const timeZone = zoneOf(setting, binding, format)
  return { setting, binding, text: { dateFormat, timestampFormat, timeZone, decimalMark }, timeIsStated }
}

/** `scd2 show` writes times in UTC with no offset. Its history has every meta column, and nothing to rename or leave out. */
function zoneOf({ kind, config }: Reading, { all, data, meta }: Binding, format: SourceLayout['format']): string {
  if (kind === 'import' && config.importTimeZone) return config.importTimeZone
  if (format === 'csv' && config.csv.dialect === 'scd2') return 'UTC'
  const own = Object.values(meta)
  const isShown =
    own.every(Boolean) &&
    all.length === data.length + own.length &&
    all.every(({ name, sourceName }) => name === sourceName)
  return kind === 'import' && isShown ? 'UTC' : config.timeZone
}

export function withFolderValues({ file }: Binding, { fields }: Pick<SourceLayout, 'fields'>, chunk: Chunk): Chunk {
  const constants = folderColumns(file, fields).map(([, value]) =>
    take(columnOf(STRING, [value]), new Int32Array(chunk.places.length)),
  )
  return { ...chunk, columns: [...chunk.columns, ...constants] }
}

/** One thing that is wrong, in some rows. */
export interface Finding {
  /** Rows of the work that it was found in, whose `rowInChunk` this is. */
  rows: number[]
  rowInChunk: Int32Array | undefined
  describe(row: number): string
  column?: string
  /** The column's value in these rows is unknown. */
  unread?: boolean
  /** A type that would hold the column's cells. */
  wouldFit?: () => string
}

/** Rows of a chunk on their way, with what has been found wrong in them. */
export interface Work extends PieceContext, Pick<Chunk, 'columns' | 'places' | 'absent' | 'unseen'> {
  /** Once some rows have been left out, where each of the others was. */
  rowInChunk?: Int32Array
  findings: Finding[]
}

/** The work with only these of its rows. */
export function narrow(work: Work, rows: Int32Array): Work {
  if (rows.length === work.places.length) return work
  const narrowMarks = (marks: Uint8Array | undefined) => marks && Uint8Array.from(rows, (row) => marks[row])
  return {
    ...work,
    columns: takeRows(work.columns, rows),
    places: rows.map((row) => work.places[row]),
    absent: work.absent?.map(narrowMarks),
    unseen: work.unseen?.map(narrowMarks),
    rowInChunk: rows.map((row) => work.rowInChunk?.[row] ?? row),
  }
}

export function note(work: Work, finding: Omit<Finding, 'rowInChunk'>): void {
  if (finding.rows.length > 0) work.findings.push({ ...finding, rowInChunk: work.rowInChunk })
}

/** Notes each row that fails a test. */
export function check(
  work: Work,
  isWrong: (row: number) => boolean,
  describe: (row: number) => string,
  column?: string,
): void {
  const rows: number[] = []
  for (let row = 0; row < work.places.length; row++) if (isWrong(row)) rows.push(row)
  note(work, { rows, describe, column })
}

export function noted(work: Work, { name }: SourceColumn, { column, failed, explain }: Converted): Column {
  note(work, { rows: failed, describe: (row) => `column ${quote(name)}: ${explain(row)}`, column: name })
  return column
}

/** How one column's text is read. */
export function textOptionsOf(config: Config, text: TextOptions, name: string): TextOptions {
  const cutNanoseconds = /^\s*time/i.test(lookUp(config.types, name) ?? '')
  return withFormat({ ...text, cutNanoseconds }, lookUp(config.formats, name))
}

/** A column in another type. What fails is not noted. */
export function attempt({ setting, text, columns }: Work, source: SourceColumn, type: DataType): Converted {
  return convertColumn(columns[source.index], type, textOptionsOf(setting.config, text, source.name))
}

export function convert(work: Work, source: SourceColumn, type: DataType): Column {
  const { column, failed, explain } = attempt(work, source, type)
  const label = `column ${quote(source.name)} (${typeName(source.type)} to ${typeName(type)})`
  const wouldFit = () => roomierType(type, failed.map(textReader(work.columns[source.index])))
  note(work, {
    rows: failed,
    describe: (row) => `${label}: ${explain(row)}`,
    column: source.name,
    unread: true,
    wouldFit,
  })
  return column
}

/** The type in which a column is compared: the table's, or the configuration's, or its own. */
export function typeOf({ setting: { config, fields } }: Work, { name, type }: SourceColumn): DataType {
  const stored = findColumn(metaColumns(config), name) ? undefined : findColumn(fields, name)
  return stored?.type ?? declaredType(config, name) ?? type
}

export function textReader(column: Column): (row: number) => string | null {
  const read = cellReader(column)
  return (row) => textOf(column.type, read(row))
}

/** Whether a source cell is null, or blank text that its type reads as null. */
export function blankTest(column: Column, type: DataType): (row: number) => boolean {
  if (column.type.kind !== 'string' || type.kind === 'string' || type.kind === 'binary')
    return (row) => isNull(column, row)
  const { data, offsets } = column as Column & { offsets: Int32Array }
  const read = cellReader(column)
  const startsWithInk = (row: number) =>
    offsets[row + 1] > offsets[row] && data[offsets[row]] > 0x20 && data[offsets[row]] < 0x7f
  return (row) => isNull(column, row) || (!startsWithInk(row) && String(read(row)).trim() === '')
}
