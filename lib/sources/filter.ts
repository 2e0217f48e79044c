/** `only` and `except`. A row matches when each of their columns holds one of its values. */
import { columnOf } from '../columns/cells.js'
import { isNull, nullColumn } from '../columns/column.js'
import { rowsWhere } from '../columns/gather.js'
import { STRING } from '../columns/types.js'
import { fillsNulls, listOf } from '../config/left-out.js'
import type { Config } from '../config/schema.js'
import { UsageError } from '../errors.js'
import type { Chunk } from '../formats/source.js'
import { quote } from '../problems.js'
import { convertColumn, unfailing } from '../values/convert.js'
import { findColumn } from './binding.js'
import { isKey, normalizerOf, prepareCells } from './cells.js'
import { holding } from './match.js'
import { marksOf, Operation, operationsOf } from './operations.js'
import { attempt, narrow, note, type PieceContext, textOptionsOf, typeOf, type Work } from './work.js'

interface Condition {
  field: 'only' | 'except'
  name: string
  values: (string | null)[]
}

/** Whether a row matches. In this order, the answer for several columns is the least of theirs. */
export enum Match {
  No,
  Unsure,
  /** A delete that leaves the column empty. It is kept, since it may be of a key that was. */
  Silent,
  Yes,
}

export function conditionsOf(config: Config): Condition[] {
  return (['only', 'except'] as const).flatMap((field) =>
    Object.entries(config[field] ?? {}).map(([name, values]) => {
      const normalize = normalizerOf(config, name) ?? ((text) => text)
      return { field, name, values: listOf(values).map(normalize) }
    }),
  )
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

/** The rows that are not skipped. One that might be wanted, and cannot say, is among them and is noted as wrong. */
function wantedRows(work: Work, operations: Uint8Array | undefined): Int32Array | undefined {
  const conditions = conditionsOf(work.setting.config)
  if (conditions.length === 0) return undefined
  const deletes = marksOf(operations, Operation.Delete, Operation.OldImage, Operation.Truncate)
  const answers = conditions.map((condition) => ({ ...condition, ...answer(work, condition, deletes) }))
  const [only, except] = ['only', 'except'].map((field) =>
    answers
      .flatMap((one) => (one.field === field ? [one.matches] : []))
      .reduce<Uint8Array | undefined>(
        (all, one) => all?.map((match, row) => Math.min(match, one[row])) ?? one,
        undefined,
      ),
  )
  const rows = rowsWhere(work.places.length, (row) => only?.[row] !== Match.No && except?.[row] !== Match.Yes)
  for (const { field, name, matches, describe } of answers) {
    const all = field === 'only' ? only : except
    const unsure = rows.filter((row) => matches[row] === Match.Unsure && all?.[row] === Match.Unsure)
    note(work, { rows: [...unsure], describe, column: name })
  }
  return rows
}

function answer(work: Work, { field, name, values }: Condition, deletes: Uint8Array | undefined) {
  const { config } = work.setting
  const source = findColumn(work.binding.all, name)
  const type = source ? typeOf(work, source) : STRING
  const wanted = convertColumn(columnOf(STRING, values), type, textOptionsOf(config, work.text, name))
  if (wanted.failed.length > 0) {
    throw new UsageError(`${field}.${name}: ${wanted.explain(wanted.failed[0])}`, { code: 'bad-configuration' })
  }
  const { column, failed, explain } = source
    ? attempt(work, source, type)
    : unfailing(nullColumn(type, work.places.length))
  const matches = holding(column, wanted.column).map((held) => (held ? Match.Yes : Match.No))
  const takesNull = wanted.column.valid?.includes(0)
  const lacked = !source && (config.fillAbsent || (field === 'only' && !work.binding.sparse))
  const allUnseen = lacked || (!isKey(config, name) && fillsNulls(config, name))
  const unseen = source && work.unseen?.[source.index]
  for (let row = 0; column.valid && row < matches.length; row++) {
    if (!isNull(column, row)) continue
    if (deletes?.[row]) matches[row] = Match.Silent
    else if (takesNull) matches[row] = Match.Yes
    else if (allUnseen || unseen?.[row]) matches[row] = Match.Unsure
  }
  const unreadable = new Set(failed)
  for (const row of failed) matches[row] = Match.Unsure
  const describe = (row: number) => {
    if (unreadable.has(row)) return `column ${quote(name)}: ${explain(row)}`
    if (!source) return `there is no column ${quote(name)}, which "${field}" needs`
    const orTake = field === 'only' ? ', or in only to take them' : ''
    return `column ${quote(name)} is "as before", so "${field}" cannot tell whether the row is wanted. Have the source send it in every row, or list null for it in except to skip such rows${orTake}`
  }
  return { matches, describe }
}
