/** Turns a chunk of a source into rows of the table's types, with their times, sequences and operations. */
import { type Column, fixedColumn, nullColumn } from '../columns/column.js'
import { rowsWhere, take } from '../columns/gather.js'
import { BOOLEAN, type Field, LONG } from '../columns/types.js'
import type { Chunk, RowWarning } from '../formats/source.js'
import { noProblems, type Problems, quote } from '../problems.js'
import { integerReader } from '../table/histories.js'
import { layoutOf } from '../table/layout.js'
import { checkKeys, problemsOf, setAside } from './bad-rows.js'
import { findColumn } from './binding.js'
import { dataColumn, isKey, unseenCells } from './cells.js'
import { warnOfTimes, warnOfZone } from './doubts.js'
import { select } from './filter.js'
import { nullWhere, union } from './match.js'
import { checkOperations, marksOf, Operation } from './operations.js'
import { type BadRow, type CellProblem, originsOf, type SourceColumns, setsRowsAside, type Truncate } from './rows.js'
import { sequencesOf } from './sequences.js'
import { rowTimes, versionEnds, versionStarts } from './times.js'
import { blankTest, check, convert, type PieceContext, textReader, type Work } from './work.js'

export interface Conformed extends SourceColumns {
  /** The length of the columns, which have the keys of rows that were set aside too. */
  rows: number
}

/** What a chunk gave. */
export interface Harvest extends Conformed {
  /** How many of its rows are only the keys of bad ones. */
  keysOnly: number
  skipped: number
  /** In the order of their places. */
  problems: Problems<CellProblem>
  badRows: Problems<BadRow>
  truncates: Truncate[]
  warnings: RowWarning[]
}

export function conform(context: PieceContext, piece: number, chunk: Chunk): Harvest {
  const { work, operations } = select(context, chunk)
  const { config, fields, kind } = work.setting
  const { length } = work.places
  const nothing = { ...noHarvest(), skipped: chunk.places.length - length }
  if (length === 0) return nothing

  const layout = layoutOf(config, fields)
  const truncating = marksOf(operations, Operation.Truncate)
  const { data, extras } = convertRows(work, layout.data, operations, truncating)
  if (work.findings.length > 0 && (kind === 'import' || !setsRowsAside(config))) {
    return { ...nothing, problems: problemsOf(work.findings, chunk) }
  }

  const keys = layout.roles.key.flatMap((index) => data[index] ?? [])
  const { bad, keyless, badRows } = setAside(work, chunk, keys, truncating)
  const gone = union(keyless, truncating)
  const kept = gone && rowsWhere(length, (row) => !gone[row])
  const keep = (column: Column) => (kept ? take(column, kept) : column)
  const keepIfGood = (column: Column) => keep(nullWhere(column, bad))
  return {
    ...nothing,
    data: data.map((column) => (keys.includes(column) ? keep(column) : keepIfGood(column))),
    extras: {
      ...Object.fromEntries(Object.entries(extras).map(([name, column]) => [name, column && keepIfGood(column)])),
      time: extras.time && keep(extras.time),
      sequence: extras.sequence && keep(extras.sequence),
      origin: keep(originsOf(piece, work.places)),
      setAside: bad && keep(fixedColumn(BOOLEAN, bad)),
    },
    rows: kept?.length ?? length,
    keysOnly: bad?.filter((mark, row) => mark && !gone?.[row]).length ?? 0,
    badRows,
    truncates: truncating ? truncatesOf(extras, truncating, bad) : [],
    warnings: extras.time ? [...warnOfTimes(work, extras.time, keys, union(bad, truncating)), ...warnOfZone(work)] : [],
  }
}

function noHarvest(): Harvest {
  const none = { rows: 0, keysOnly: 0, skipped: 0, truncates: [], warnings: [] }
  return { ...none, data: [], extras: {}, problems: noProblems(), badRows: noProblems() }
}

function convertRows(
  work: Work,
  fields: Field[],
  operations: Uint8Array | undefined,
  truncating: Uint8Array | undefined,
): SourceColumns {
  const { config, kind } = work.setting
  checkOperations(work, operations)
  const deleted = marksOf(operations, Operation.Delete, Operation.OldImage)
  const dataless = union(deleted, truncating)
  const data = fields.map((field) => {
    const source = findColumn(work.binding.data, field.name)
    if (!source) return nullColumn(field.type, work.places.length)
    return dataColumn(work, source, field, isKey(config, field.name) ? truncating : dataless)
  })
  checkKeys(work, fields, truncating)
  if (kind === 'import') return { data, extras: historyExtras(work) }
  const flags = (marks: Uint8Array | undefined) => marks && fixedColumn(BOOLEAN, marks)
  const extras = {
    time: rowTimes(work, operations),
    sequence: sequencesOf(work),
    deleted: flags(deleted),
    oldImage: flags(marksOf(operations, Operation.OldImage)),
    unseen: unseenCells(work, fields, deleted),
  }
  return { data, extras }
}

function truncatesOf(
  { time, sequence }: SourceColumns['extras'],
  truncating: Uint8Array,
  bad: Uint8Array | undefined,
): Truncate[] {
  const [timeOf, sequenceOf] = [time && integerReader(time), sequence && textReader(sequence)]
  const rows = rowsWhere(truncating.length, (row) => truncating[row] === 1 && !bad?.[row])
  return Array.from(rows, (row) => ({ time: timeOf?.(row)?.toString(), sequence: sequenceOf?.(row) ?? null }))
}

function historyExtras(work: Work): SourceColumns['extras'] {
  const { from, to, current, deleted, id } = work.binding.meta
  if (id) {
    const describe = () => `column ${quote(id.name)} is null. Give every version an id, or none`
    check(work, blankTest(work.columns[id.index], LONG), describe, id.name)
  }
  return {
    time: from && versionStarts(work, from),
    to: to && versionEnds(work, to),
    current: current && convert(work, current, BOOLEAN),
    deleted: deleted && convert(work, deleted, BOOLEAN),
    id: id && convert(work, id, LONG),
  }
}
