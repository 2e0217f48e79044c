/** Reads the columns of a source's chunk, and notes what is wrong in them. */
import { cellReader } from '../columns/cells.js'
import { type Column, isNull } from '../columns/column.js'
import { type DataType, typeName } from '../columns/types.js'
import type { Chunk, RowProblem } from '../formats/source.js'
import { addProblem, noProblems, type Problems, quote } from '../problems.js'
import type { Layout } from '../table/layout.js'
import { type Converted, convertColumn } from '../values/convert.js'
import { textOf } from '../values/format.js'
import type { TextOptions } from '../values/options.js'
import { type Binding, declaredType, findColumn, type SourceColumn } from './binding.js'
import type { Reading } from './rows.js'

export interface PieceContext {
  setting: Reading
  layout: Layout
  binding: Binding
  piece: number
  text: TextOptions
  /** The batch's time was given or is in a name, so a change with no time of its own can take it. */
  timeIsStated: boolean
}

/** A chunk on its way, with what has been found wrong in it. */
export interface Work extends Chunk, PieceContext {
  problems: Problems<RowProblem>[]
}

export function noted(work: Work, label: string, { column, problems }: Converted): Column {
  const first = problems.first.map(({ row, message }) => ({
    place: work.places[row],
    message: `column ${label}: ${message}`,
  }))
  work.problems.push({ first, total: problems.total })
  return column
}

export function convert(work: Work, source: SourceColumn, type: DataType): Column {
  const cutNanoseconds = declaredType(work.setting.config, source.name)?.kind.startsWith('time')
  const label = `${quote(source.name)} (${typeName(source.type)} to ${typeName(type)})`
  return noted(work, label, convertColumn(work.columns[source.index], type, { ...work.text, cutNanoseconds }))
}

/** Notes each row that fails a test. */
export function check(work: Work, isWrong: (row: number) => boolean, describe: (row: number) => string): void {
  const found = noProblems<RowProblem>()
  for (let row = 0; row < work.places.length; row++) {
    if (isWrong(row)) addProblem(found, () => ({ place: work.places[row], message: describe(row) }))
  }
  work.problems.push(found)
}

/** Reads a column, in the type that the configuration gives it, as text. */
export function textReader(work: Work, source: SourceColumn): { type: DataType; read: (row: number) => string | null } {
  const { type } = findColumn(work.layout.data, source.name) ?? {
    type: declaredType(work.setting.config, source.name) ?? source.type,
  }
  const read = cellReader(convert(work, source, type))
  return { type, read: (row) => textOf(type, read(row)) }
}

/** Whether a source cell is null, or blank text that its type reads as null. */
export function blankTest(column: Column, type: DataType): (row: number) => boolean {
  if (column.type.kind !== 'string' || type.kind === 'string' || type.kind === 'binary')
    return (row) => isNull(column, row)
  const { data, offsets } = column as Column & { offsets: Int32Array }
  const read = cellReader(column)
  const startsWithInk = (row: number) =>
    offsets[row + 1] > offsets[row] && data[offsets[row]] > 0x20 && data[offsets[row]] < 0x7f
  return (row) => !startsWithInk(row) && String(read(row) ?? '').trim() === ''
}
