/** Turns a chunk of a source into rows of the table's types, with their times, sequences and operations. */
import { type Column, fixedColumn, nullColumn } from '../columns/column.js'
import { encodeKeys } from '../columns/encode-keys.js'
import { rowsWhere, take, takeRows } from '../columns/gather.js'
import { keyText } from '../columns/keys.js'
import { BOOLEAN, LONG } from '../columns/types.js'
import type { Chunk, RowWarning } from '../formats/source.js'
import { noProblems, PROBLEMS_SHOWN, type Problems, quote } from '../problems.js'
import { integerReader } from '../table/histories.js'
import { type Layout, layoutOf } from '../table/layout.js'
import { findColumn } from './binding.js'
import { dataColumn, isKey, prepareCells, unseenCells } from './cells.js'
import { wantedRows } from './filter.js'
import { problemsOf, reasonsOf, rowTextReader, warnOfTimes, warnOfZone } from './findings.js'
import { nullWhere, union } from './match.js'
import { checkOperations, marksOf, Operation, operationsOf } from './operations.js'
import { type BadRow, type CellProblem, originsOf, type SourceColumns, setsRowsAside, type Truncate } from './rows.js'
import { sequencesOf } from './sequences.js'
import { rowTimes, versionEnds, versionStarts } from './times.js'
import { blankTest, check, convert, narrow, note, type PieceContext, textReader, type Work } from './work.js'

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

/** The rows that `only` and `except` let through. A malformed row cannot be told from one that is wanted. */
export function select(context: PieceContext, chunk: Chunk): { work: Work; operations: Uint8Array | undefined } {
  const { columns, places, absent, unseen, faults = [] } = chunk
  const whole = prepareCells({ ...context, columns, places, absent, unseen, findings: [] })
  const malformed = new Map(faults.map(({ row, message }) => [row, message]))
  note(whole, { rows: [...malformed.keys()], describe: (row) => malformed.get(row) as string })
  const operations = operationsOf(whole)
  const wanted = context.setting.kind === 'import' ? undefined : wantedRows(whole, operations)
  if (!wanted) return { work: whole, operations }
  const rows = malformed.size > 0 ? Int32Array.from(new Set([...wanted, ...malformed.keys()])).sort() : wanted
  return { work: narrow(whole, rows), operations: operations && Uint8Array.from(rows, (row) => operations[row]) }
}

export function conform(context: PieceContext, piece: number, chunk: Chunk): Harvest {
  const { work, operations } = select(context, chunk)
  const { config, fields, kind } = work.setting
  const { length } = work.places
  const nothing = { data: [], extras: {}, rows: 0, keysOnly: 0, truncates: [], warnings: [] }
  const empty: Harvest = {
    ...nothing,
    skipped: chunk.places.length - length,
    problems: noProblems(),
    badRows: noProblems(),
  }
  if (length === 0) return empty

  checkOperations(work, operations)
  const layout = layoutOf(config, fields)
  const truncating = marksOf(operations, Operation.Truncate)
  const deleted = marksOf(operations, Operation.Delete, Operation.OldImage)
  const dataless = union(deleted, truncating)
  const data = layout.data.map((field) => {
    const source = findColumn(work.binding.data, field.name)
    if (!source) return nullColumn(field.type, length)
    return dataColumn(work, source, field, isKey(config, field.name) ? truncating : dataless)
  })
  const keyless = checkKeys(work, layout, truncating)
  const flags = (marks: Uint8Array | undefined) => marks && fixedColumn(BOOLEAN, marks)
  const extras: SourceColumns['extras'] =
    kind === 'import'
      ? historyExtras(work)
      : {
          time: rowTimes(work, operations),
          sequence: sequencesOf(work),
          deleted: flags(deleted),
          oldImage: flags(marksOf(operations, Operation.OldImage)),
          unseen: unseenCells(work, layout.data, deleted),
        }
  if (work.findings.length > 0 && (kind === 'import' || !setsRowsAside(config))) {
    return { ...empty, problems: problemsOf(work.findings, chunk) }
  }

  const keys = layout.roles.key.flatMap((index) => data[index] ?? [])
  const { bad, lost, badRows } = setAside(work, chunk, keys, union(keyless, truncating))
  const harvest = {
    ...empty,
    badRows,
    truncates: truncating
      ? truncatesOf(
          extras,
          rowsWhere(length, (row) => truncating[row] === 1 && !bad?.[row]),
        )
      : [],
    warnings: extras.time ? [...warnOfTimes(work, extras.time, keys, union(bad, truncating)), ...warnOfZone(work)] : [],
  }
  const gone = union(lost, truncating)
  const kept = gone && rowsWhere(length, (row) => !gone[row])
  const keep = (column: Column) => (kept ? take(column, kept) : column)
  const ofGoodRows = (column: Column) => keep(nullWhere(column, bad))
  return {
    ...harvest,
    data: data.map((column) => (keys.includes(column) ? keep(column) : ofGoodRows(column))),
    extras: {
      ...Object.fromEntries(Object.entries(extras).map(([name, column]) => [name, column && ofGoodRows(column)])),
      origin: keep(originsOf(piece, work.places)),
      setAside: bad && keep(fixedColumn(BOOLEAN, bad)),
    },
    rows: kept?.length ?? length,
    keysOnly: bad ? rowsWhere(length, (row) => bad[row] === 1 && !gone?.[row]).length : 0,
  }
}

/** Notes and marks the rows that need a key and have none. */
function checkKeys(work: Work, { data, config }: Layout, truncating: Uint8Array | undefined): Uint8Array | undefined {
  const parts = config.key.map((name) => {
    const source = findColumn(work.binding.data, name)
    return { name, column: source && work.columns[source.index], type: findColumn(data, name)?.type }
  })
  const lacked = parts.find(({ column }) => !column)
  const mayBeBlank = ({ column, type }: (typeof parts)[number]) =>
    column?.valid || (column?.type.kind === 'string' && type?.kind !== 'string')
  if (!lacked && !parts.every(mayBeBlank)) return undefined
  const tests = lacked ? [] : parts.flatMap(({ column, type }) => (column && type ? blankTest(column, type) : []))
  const isBlank = tests.length === 1 ? tests[0] : (row: number) => tests.every((test) => test(row))
  const keyless = new Uint8Array(work.places.length)
  for (let row = 0; row < keyless.length; row++) if (isBlank(row) && !truncating?.[row]) keyless[row] = 1
  const message = lacked
    ? `there is no column ${quote(lacked.name)}, which is in the key`
    : `the key (${config.key.join(', ')}) is null. Give the row a key, or remove it`
  if (keyless.includes(1))
    check(
      work,
      (row) => keyless[row] === 1,
      () => message,
      config.key[0],
    )
  return keyless
}

/** Marks the rows in which something was found as `bad`, and those of them whose key could not be read as `lost`. */
function setAside(work: Work, chunk: Chunk, keys: Column[], keyless: Uint8Array | undefined) {
  if (work.findings.length === 0) return { badRows: noProblems<BadRow>() }
  const { config } = work.setting
  const reasons = reasonsOf(work.findings)
  const unreadKeys = reasonsOf(work.findings.filter(({ column, wouldFit }) => wouldFit && isKey(config, column ?? '')))
  const inChunk = (row: number) => work.rowInChunk?.[row] ?? row
  const bad = Uint8Array.from(work.places, (_, row) => Number(reasons.has(inChunk(row))))
  const lost = bad.map((mark, row) => Number(mark === 1 && (keyless?.[row] === 1 || unreadKeys.has(inChunk(row)))))
  const listed = rowsWhere(bad.length, (row) => bad[row] === 1).slice(0, (config.maxBadRows ?? 0) + PROBLEMS_SHOWN)
  const encoded = keys.length === config.key.length ? encodeKeys(takeRows(keys, listed)) : undefined
  const textOf = rowTextReader(work.binding, chunk)
  const first = Array.from(listed, (row, index) => ({
    place: work.places[row],
    reason: reasons.get(inChunk(row))?.() ?? '',
    text: textOf(inChunk(row)),
    key: encoded && !lost[row] ? keyText(encoded, index) : undefined,
  }))
  return { bad, lost, badRows: { first, total: reasons.size } }
}

function truncatesOf({ time, sequence }: SourceColumns['extras'], rows: Int32Array): Truncate[] {
  const [timeOf, sequenceOf] = [time && integerReader(time), sequence && textReader(sequence)]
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
