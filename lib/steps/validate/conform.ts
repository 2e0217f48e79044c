/** Turns a chunk of a source into rows of the table's types, with their times, sequences and operations. */

import { cellReader, columnOf } from '../../columns/cells.js'
import { type Column, fixedColumn, isNull, nullColumn } from '../../columns/column.js'
import { rowsWhere, take } from '../../columns/gather.js'
import { foldName } from '../../columns/names.js'
import { BOOLEAN, type DataType, LONG, STRING, typeName } from '../../columns/types.js'
import type { Chunk, RowProblem } from '../../formats/source.js'
import { sequenceKey } from '../../history/sequence.js'
import { addProblem, noProblems, PROBLEMS_SHOWN, type Problems, quote } from '../../problems.js'
import { integerReader } from '../../table/histories.js'
import type { Layout } from '../../table/layout.js'
import { type Converted, convertColumn } from '../../values/convert.js'
import { textOf } from '../../values/format.js'
import { instantsOf } from '../../values/instants.js'
import type { TextOptions } from '../../values/options.js'
import type { Setting } from '../documents.js'
import { originsOf, type SourceColumns } from '../spill.js'
import { type Binding, declaredType, findColumn, type SourceColumn } from './binding.js'

export interface PieceContext {
  setting: Setting
  layout: Layout
  binding: Binding
  piece: number
  text: TextOptions
  /** The batch's time was given or is in a name, so a change with no time of its own can take it. */
  timeIsStated: boolean
}

export interface Conformed extends SourceColumns {
  rows: number
  /** In the order of their places. */
  problems: Problems<RowProblem>
}

/** A chunk on its way, with what has been found wrong in it. */
interface Work extends Chunk, PieceContext {
  problems: Problems<RowProblem>[]
}

export function conform(context: PieceContext, chunk: Chunk): Conformed {
  const importing = context.setting.kind === 'import'
  const whole: Work = { ...context, ...chunk, problems: [] }
  const work = importing ? whole : keepOnly(whole)
  const { layout, binding, places } = work
  const data = layout.data.map(({ name, type }) => {
    const source = findColumn(binding.data, name)
    return source ? convert(work, source, type) : nullColumn(type, places.length)
  })
  checkKeys(work)
  const extras = { origin: originsOf(context.piece, places), ...(importing ? historyExtras(work) : feedExtras(work)) }
  const first = work.problems.flatMap((found) => found.first).sort((a, b) => a.place - b.place)
  const total = work.problems.reduce((sum, found) => sum + found.total, 0)
  return { data, extras, rows: places.length, problems: { first: first.slice(0, PROBLEMS_SHOWN), total } }
}

function noted(work: Work, label: string, { column, problems }: Converted): Column {
  const first = problems.first.map(({ row, message }) => ({
    place: work.places[row],
    message: `column ${label}: ${message}`,
  }))
  work.problems.push({ first, total: problems.total })
  return column
}

function convert(work: Work, source: SourceColumn, type: DataType): Column {
  const cutNanoseconds = declaredType(work.setting.config, source.name)?.kind.startsWith('time')
  const label = `${quote(source.name)} (${typeName(source.type)} to ${typeName(type)})`
  return noted(work, label, convertColumn(work.columns[source.index], type, { ...work.text, cutNanoseconds }))
}

/** Notes each row that fails a test. */
function check(work: Work, isWrong: (row: number) => boolean, describe: (row: number) => string): void {
  const found = noProblems<RowProblem>()
  for (let row = 0; row < work.places.length; row++) {
    if (isWrong(row)) addProblem(found, () => ({ place: work.places[row], message: describe(row) }))
  }
  work.problems.push(found)
}

/** Reads a column, in the type that the configuration gives it, as text. */
function textReader(work: Work, source: SourceColumn): { type: DataType; read: (row: number) => string | null } {
  const { type } = findColumn(work.layout.data, source.name) ?? {
    type: declaredType(work.setting.config, source.name) ?? source.type,
  }
  const read = cellReader(convert(work, source, type))
  return { type, read: (row) => textOf(type, read(row)) }
}

function keepOnly(work: Work): Work {
  const tests = Object.entries(work.setting.config.only).map(([name, value]) => {
    const { type, read } = textReader(work, findColumn(work.binding.all, name) as SourceColumn)
    const parsed = convertColumn(columnOf(STRING, [value]), type, work.text)
    check(
      work,
      (row) => row === 0 && parsed.problems.total > 0,
      () => `only.${name}: ${parsed.problems.first[0].message}`,
    )
    const wanted = textOf(type, cellReader(parsed.column)(0))
    return (row: number) => read(row) === wanted
  })
  if (tests.length === 0) return work
  const rows = rowsWhere(work.places.length, (row) => tests.every((test) => test(row)))
  return {
    ...work,
    columns: work.columns.map((column) => take(column, rows)),
    places: rows.map((row) => work.places[row]),
  }
}

/** Whether a source cell is null, or blank text that its type reads as null. */
function blankTest(column: Column, type: DataType): (row: number) => boolean {
  if (column.type.kind !== 'string' || type.kind === 'string' || type.kind === 'binary')
    return (row) => isNull(column, row)
  const { data, offsets } = column as Column & { offsets: Int32Array }
  const read = cellReader(column)
  const startsWithInk = (row: number) =>
    offsets[row + 1] > offsets[row] && data[offsets[row]] > 0x20 && data[offsets[row]] < 0x7f
  return (row) => !startsWithInk(row) && String(read(row) ?? '').trim() === ''
}

function checkKeys(work: Work): void {
  const { layout, binding, columns } = work
  const parts = layout.roles.key.map((index) => {
    const { name, type } = layout.data[index]
    return { column: columns[(findColumn(binding.data, name) as SourceColumn).index], type }
  })
  if (parts.some(({ column, type }) => !column.valid && (column.type.kind !== 'string' || type.kind === 'string')))
    return
  const tests = parts.map(({ column, type }) => blankTest(column, type))
  const isBlank = tests.length === 1 ? tests[0] : (row: number) => tests.every((test) => test(row))
  check(work, isBlank, () => `the key (${layout.config.key.join(', ')}) is null. Give the row a key, or remove it`)
}

function instants(work: Work, source: SourceColumn): Column {
  const cutNanoseconds = declaredType(work.setting.config, source.name)?.kind.startsWith('time')
  return noted(work, quote(source.name), instantsOf(work.columns[source.index], { ...work.text, cutNanoseconds }))
}

function times(work: Work, source: SourceColumn, ifNull: string | undefined): Column {
  const column = instants(work, source)
  const { clock } = work.layout
  if (ifNull && column.valid) {
    check(
      work,
      blankTest(work.columns[source.index], column.type),
      () => `column ${quote(source.name)} is null. ${ifNull}`,
    )
  }
  if (clock.openEnd !== null && work.setting.kind !== 'snapshot') {
    const limit = clock.timeOf(clock.openEnd)
    const timeOf = integerReader(column)
    check(
      work,
      (row) => (timeOf(row) ?? limit - 1n) >= limit,
      () => `column ${quote(source.name)} is not before validity.openEnd`,
    )
  }
  return column
}

function feedExtras(work: Work): SourceColumns['extras'] {
  const { time, sequence, operation } = work.binding
  const needsTime = work.setting.kind === 'changes' && !work.timeIsStated
  return {
    time: time && times(work, time, needsTime ? "Give the row a time, or give the batch's with --at" : undefined),
    sequence: sequence && sequences(work, sequence),
    deleted: operation && deletions(work, operation),
  }
}

function sequences(work: Work, source: SourceColumn): Column {
  const { type, read } = textReader(work, source)
  const numeric = type.kind === 'decimal' || type.kind === 'float' || type.kind === 'double'
  const keys = Array.from(work.places, (_, row) => {
    const text = read(row)
    return text === null || text === '' ? null : sequenceKey(text, numeric)
  })
  return columnOf(STRING, keys)
}

function deletions(work: Work, source: SourceColumn): Column {
  const { deleteValues, upsertValues } = work.setting.config
  const { read } = textReader(work, source)
  const meanings = new Map<string | null, number>([
    [null, 0],
    ['', 0],
  ])
  for (const value of upsertValues) meanings.set(foldName(value), 0)
  for (const value of deleteValues) meanings.set(foldName(value), 1)
  const deleted = new Uint8Array(work.places.length)
  const isUnknown = (row: number) => {
    const text = read(row)
    const meaning = meanings.get(text) ?? meanings.get(foldName(text ?? ''))
    if (meaning === undefined) return true
    meanings.set(text, meaning)
    deleted[row] = meaning
    return false
  }
  check(
    work,
    isUnknown,
    (row) => `column ${quote(source.name)}: ${quote(read(row) ?? '')} is in neither deleteValues nor upsertValues`,
  )
  return fixedColumn(BOOLEAN, deleted)
}

function historyExtras(work: Work): SourceColumns['extras'] {
  const { from, to, current, deleted, id } = work.binding.meta
  if (id)
    check(
      work,
      blankTest(work.columns[id.index], LONG),
      () => `column ${quote(id.name)} is null. Give every version an id, or none`,
    )
  return {
    time: from && times(work, from, 'Every version needs a start'),
    to: to && instants(work, to),
    current: current && convert(work, current, BOOLEAN),
    deleted: deleted && convert(work, deleted, BOOLEAN),
    id: id && convert(work, id, LONG),
  }
}
