/** Turns a chunk of a source into rows of the table's types, with their times, sequences and operations. */
import { cellReader, columnOf } from '../columns/cells.js'
import { type Column, nullColumn } from '../columns/column.js'
import { NO_ROW, rowsWhere, take, takeRows } from '../columns/gather.js'
import { STRING } from '../columns/types.js'
import { UsageError } from '../errors.js'
import type { Chunk, RowProblem } from '../formats/source.js'
import { PROBLEMS_SHOWN, type Problems, quote } from '../problems.js'
import { convertColumn } from '../values/convert.js'
import { textOf } from '../values/format.js'
import { findColumn, type SourceColumn } from './binding.js'
import { deletions, feedExtras, historyExtras } from './extras.js'
import { originsOf, type SourceColumns } from './rows.js'
import { blankTest, check, convert, type PieceContext, textReader, type Work } from './work.js'

export interface Conformed extends SourceColumns {
  rows: number
  /** In the order of their places. */
  problems: Problems<RowProblem>
}

export function conform(context: PieceContext, chunk: Chunk): Conformed {
  const importing = context.setting.kind === 'import'
  const whole: Work = { ...context, ...chunk, problems: [] }
  const work = importing ? whole : keepOnly(whole)
  const { layout, binding, places } = work
  const deleted = binding.operation && deletions(work, binding.operation)
  const withKeysOnly = deleted?.data.includes(1) ? emptyDeletes(work, deleted) : work
  const data = layout.data.map(({ name, type }) => {
    const source = findColumn(binding.data, name)
    return source ? convert(withKeysOnly, source, type) : nullColumn(type, places.length)
  })
  checkKeys(work)
  const extras = {
    origin: originsOf(context.piece, places),
    deleted,
    ...(importing ? historyExtras(work) : feedExtras(work)),
  }
  const first = work.problems.flatMap((found) => found.first).sort((a, b) => a.place - b.place)
  const total = work.problems.reduce((sum, found) => sum + found.total, 0)
  return { data, extras, rows: places.length, problems: { first: first.slice(0, PROBLEMS_SHOWN), total } }
}

/** A delete needs only its key, so whatever else it holds is not read. */
function emptyDeletes(work: Work, deleted: Column): Work {
  const rows = work.places.map((_, row) => (deleted.data[row] ? NO_ROW : row))
  const keys = work.layout.config.key.map((name) => findColumn(work.binding.data, name)?.index)
  return { ...work, columns: work.columns.map((column, index) => (keys.includes(index) ? column : take(column, rows))) }
}

/** A delete that leaves a column of `only` empty is kept, since it may be of a key that was. */
function keepOnly(work: Work): Work {
  const conditions = Object.entries(work.setting.config.only)
  if (conditions.length === 0) return work
  const { operation, all } = work.binding
  // Unknown operations are noted later, for the rows that are kept.
  const deleted = operation && deletions({ ...work, problems: [] }, operation).data
  const tests = conditions.map(([name, value]) => {
    const source = findColumn(all, name)
    if (!source) {
      check(
        work,
        (row) => !deleted?.[row],
        () => `there is no column ${quote(name)}, which "only" needs`,
      )
      return () => true
    }
    const { type, read } = textReader(work, source)
    const { column, problems } = convertColumn(columnOf(STRING, [value]), type, work.text)
    if (problems.total > 0) throw new UsageError(`only.${name}: ${problems.first[0].message}`)
    const wanted = textOf(type, cellReader(column)(0))
    return (row: number) => read(row) === wanted || (deleted?.[row] === 1 && read(row) === null)
  })
  const rows = rowsWhere(work.places.length, (row) => tests.every((test) => test(row)))
  return { ...work, columns: takeRows(work.columns, rows), places: rows.map((row) => work.places[row]) }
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
