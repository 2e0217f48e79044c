/** The rules that a batch came under. What it observed is judged by them for good, whatever the configuration becomes. */
import { foldName } from '../columns/names.js'
import type { Field } from '../columns/types.js'
import { type Cells, type Grid, isUnseen, UNSEEN } from './cells.js'

/** As the table stores them. Columns go by name, since a rule may be for one that the table gains only later. */
export interface RulesRecord {
  /** The columns that the batch had. */
  columns: string[]
  track?: string[]
  ignore?: string[]
  overwrite?: string[]
  /** Columns that were not read. They are null in a version that the batch starts. */
  leftOut?: string[]
  /** Where a null is unseen. */
  fillNulls?: true | string[]
  /** A column that the batch lacked is unseen. */
  fillAbsent?: true
  /** Any cell may have been marked as unseen. */
  placeholders?: true
  keepUnchanged?: true
  scope?: string[]
  json?: string[]
  /** Columns that the batch or the table had as `float`. */
  floats?: string[]
  /** Format 1 did not record the rules, so those of its observations are a guess. */
  origin?: 'import' | 'format-1'
}

/** The same, with each column as its index among the data columns. */
export interface Rules {
  /** Its place among the table's records. */
  id: number
  tracked: number[]
  overwritten: number[]
  ignored: number[]
  leftOut: number[]
  lacked: number[]
  /** Where a null is unseen. */
  filled: number[]
  json: number[]
  floats: number[]
  placeholders: boolean
  keepUnchanged: boolean
  origin: RulesRecord['origin']
}

export function resolveRules(record: RulesRecord, id: number, fields: readonly Field[], key: readonly number[]): Rules {
  const others = [...fields.keys()].filter((column) => !key.includes(column))
  const listed = (names: readonly string[] = []) => {
    const folded = new Set(names.map(foldName))
    return (column: number) => folded.has(foldName(fields[column].name))
  }
  const { track, fillNulls, fillAbsent } = record
  const [had, leftOut, overwrites, ignores, tracks] = [
    record.columns,
    record.leftOut,
    record.overwrite,
    record.ignore,
    track,
  ].map((names) => listed(names))
  const fills = fillNulls === true ? () => true : listed(fillNulls)
  const roleOf = (column: number) => {
    if (leftOut(column)) return 'ignored'
    if (overwrites(column)) return 'overwritten'
    return ignores(column) || (track && !tracks(column)) ? 'ignored' : 'tracked'
  }
  return {
    id,
    tracked: others.filter((column) => roleOf(column) === 'tracked'),
    overwritten: others.filter((column) => roleOf(column) === 'overwritten'),
    ignored: others.filter((column) => roleOf(column) === 'ignored'),
    leftOut: others.filter(leftOut),
    lacked: others.filter((column) => !had(column)),
    filled: others.filter((column) => !leftOut(column) && (fills(column) || (fillAbsent && !had(column)))),
    json: others.filter(listed(record.json)),
    floats: others.filter(listed(record.floats)),
    placeholders: record.placeholders === true,
    keepUnchanged: record.keepUnchanged === true,
    origin: record.origin,
  }
}

/** What an observation under these rules sees of a row. */
export function seenUnder({ filled }: Rules, cells: Cells, grid: Grid): Cells {
  if (filled.length === 0) return cells
  return grid.with(cells, filled, (column) => (grid.isNull(cells, column) ? UNSEEN : undefined))
}

/** Whether an observation saw a tracked cell that is not as before. An unseen cell is never compared. */
export function seesChange({ tracked, json }: Rules, before: Cells, seen: Cells, grid: Grid): boolean {
  for (const column of tracked) if (!isUnseen(seen, column) && !grid.same(before, seen, column, json)) return true
  return false
}

/** The overwritten columns whose former values matter, because some batch compares them or takes them as before. */
export function columnsToRemember(all: readonly Rules[]): number[] {
  const needs = ({ tracked, lacked, filled, placeholders }: Rules, column: number) =>
    placeholders || filled.includes(column) || (tracked.includes(column) && !lacked.includes(column))
  const overwritten = new Set(all.flatMap((rules) => rules.overwritten))
  return [...overwritten].filter((column) => all.some((rules) => needs(rules, column)))
}
