/** `only` and `except`. A row matches when each of their columns holds one of its values. */
import { columnOf } from '../columns/cells.js'
import { isNull, nullColumn } from '../columns/column.js'
import { rowsWhere } from '../columns/gather.js'
import { sameName } from '../columns/names.js'
import { STRING } from '../columns/types.js'
import { listOf } from '../config/left-out.js'
import type { Config } from '../config/schema.js'
import { UsageError } from '../errors.js'
import type { SourceOptions } from '../formats/source.js'
import { quote } from '../problems.js'
import { convertColumn, unfailing } from '../values/convert.js'
import { declaredType, findColumn, lookUp } from './binding.js'
import { isKey, normalizerOf } from './cells.js'
import { holding } from './match.js'
import { marksOf, Operation, operationReader } from './operations.js'
import { attempt, note, textOptionsOf, typeOf, type Work } from './work.js'

interface Condition {
  field: 'only' | 'except'
  name: string
  values: (string | null)[]
}

/** Whether a row matches. In this order, the answer for several columns is the least of theirs. */
enum Match {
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

/** The rows that are not skipped. One that might be wanted, and cannot say, is among them and is noted as wrong. */
export function wantedRows(work: Work, operations: Uint8Array | undefined): Int32Array | undefined {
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
    throw new UsageError(`${field}.${name}: ${wanted.explain(wanted.failed[0])}`, { code: 'bad-config' })
  }
  const { column, failed, explain } = source
    ? attempt(work, source, type)
    : unfailing(nullColumn(type, work.places.length))
  const matches = holding(column, wanted.column).map((held) => (held ? Match.Yes : Match.No))
  const takesNull = wanted.column.valid?.includes(0)
  const lacked = !source && (config.fillAbsent || (field === 'only' && !work.binding.sparse))
  const allUnseen = lacked || fillsNulls(config, name)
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
    const wayOut = field === 'only' ? 'to take such rows, or to except to skip them' : 'to skip such rows'
    return `column ${quote(name)} is "as before", so "${field}" cannot tell whether the row is wanted. Have the source send it in every row, or add null to its values in ${field} ${wayOut}`
  }
  return { matches, describe }
}

function fillsNulls(config: Config, name: string): boolean {
  const { fillNulls } = config
  if (isKey(config, name)) return false
  return Array.isArray(fillNulls) ? fillNulls.some((other) => sameName(other, name)) : fillNulls
}

/**
 * The same for a reader that gathers its fields from the rows. It sees only text, so it keeps any row that might be
 * wanted. In an envelope, it sees only what the envelope says of the source.
 */
export function filterOfText(config: Config, inSource: (names: string[]) => string[]): SourceOptions['filter'] {
  const all = conditionsOf(config)
  const conditions = config.envelope ? all.filter(({ name }) => /^source\./i.test(name)) : all
  if (conditions.length === 0) return undefined
  const operations = config.envelope ? [] : inSource(listOf(config.operationColumn))
  const columns = [...new Set([...inSource(conditions.map(({ name }) => name)), ...operations])]
  const cellOf = (names: string[]) => {
    const indexes = names.map((name) => columns.indexOf(name))
    return (cells: (string | null)[]) => indexes.reduce<string | null>((found, index) => found ?? cells[index], null)
  }
  const [operationIn, readOperation] = [cellOf(operations), operationReader(config)]
  const mayDelete = (cells: (string | null)[]) =>
    Boolean(config.deletedAtColumn ?? config.envelope) || readOperation(operationIn(cells)) !== Operation.Upsert
  const tests = conditions.map(({ field, name, values }) => {
    const [cellIn, normalize] = [cellOf(inSource([name])), normalizerOf(config, name)]
    const isTyped = (declaredType(config, name) ?? STRING).kind !== 'string' || lookUp(config.formats, name)
    const test = (cells: (string | null)[]): Match => {
      const text = cellIn(cells)
      if (text === null && mayDelete(cells)) return Match.Silent
      const cell = normalize ? normalize(text) : text
      if (values.includes(cell)) return Match.Yes
      return cell !== null && values.some((value) => value !== null && mayEqual(cell, value, Boolean(isTyped)))
        ? Match.Unsure
        : Match.No
    }
    return { field, test }
  })
  const [only, except] = ['only', 'except'].map((wanted) => tests.filter(({ field }) => field === wanted))
  // A condition that the reader cannot see may yet keep a row from matching `except`.
  const seesExcept = except.length > 0 && except.length === Object.keys(config.except ?? {}).length
  const keeps = (cells: (string | null)[]) =>
    only.every(({ test }) => test(cells) !== Match.No) &&
    !(seesExcept && except.every(({ test }) => test(cells) === Match.Yes))
  return { columns, keeps }
}

/** Whether two spellings might be of one value. A table's own column may be typed with no word of it in `types`. */
function mayEqual(a: string, b: string, isTyped: boolean): boolean {
  const [x, y] = [Number(a), Number(b)]
  if (!Number.isNaN(x) && !Number.isNaN(y)) return x === y
  const isWord = (text: string) => /^[a-z_][\w.]*$/i.test(text) && !/^(true|false)$/i.test(text)
  return isTyped || !(isWord(a) || isWord(b))
}
