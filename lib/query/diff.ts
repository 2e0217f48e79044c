/** What differs between the table as of one time and as of another. */
import { cellReader } from '../columns/cells.js'
import { type Column, isNull } from '../columns/column.js'
import { equality } from '../columns/compare.js'
import type { KeyRange } from '../columns/keys.js'
import { UsageError } from '../errors.js'
import type { Action, VersionRow } from '../history/model.js'
import { historyReader } from '../table/histories.js'
import { type Layout, layoutOf } from '../table/layout.js'
import type { Table } from '../table/open.js'
import type { Pool } from '../table/pool.js'
import { instantFor, openForQuery, type Query, type QueryOptions, type Time } from './query.js'
import { plainValue, type Row, rowOf, type Value } from './rows.js'
import { filesSince, holdsAt, poolIn, rangesToScan } from './scan.js'
import { type Condition, conditionsOf, matcherOf, rangesOf } from './where.js'

export interface DiffOptions extends QueryOptions {
  from: Time
  /** If left out, the current versions are taken. */
  to?: Time
}

export interface Difference {
  action: Exclude<Action, 'NOACTION'>
  key: Row
  /** For an `INSERT` or a `DELETE`, the values that are not null. */
  changes: { column: string; from: Value; to: Value }[]
}

/** One key's difference, as rows of a set of data columns. */
export interface KeyChange {
  action: Difference['action']
  row: number
  before: number | undefined
  after: number | undefined
  changed: number[]
}

export interface Changes extends Pick<Query, 'files' | 'ranges'> {
  layout: Layout
  changesIn(range: KeyRange): Promise<{ columns: Column[]; changes: KeyChange[] }>
}

/** The keys whose rows differ between two times, in key order. `where` may match the earlier row or the later. */
export async function* diff(table: string, options: DiffOptions): AsyncGenerator<Difference, void> {
  const opened = await openForQuery(table, options)
  const { layout, files, ranges, changesIn } = selectChanges(opened, options)
  const { data, roles } = layout
  const keyFields = roles.key.map((index) => data[index])
  for await (const range of rangesToScan(opened, files, ranges)) {
    const { columns, changes } = await changesIn(range)
    const readers = columns.map(cellReader)
    const valueAt = (index: number, row: number | undefined) =>
      row === undefined ? null : plainValue(data[index].type, readers[index](row))
    for (const { action, row, before, after, changed } of changes) {
      yield {
        action,
        key: rowOf(keyFields, (part) => readers[roles.key[part]](row)),
        changes: changed.map((index) => ({
          column: data[index].name,
          from: valueAt(index, before),
          to: valueAt(index, after),
        })),
      }
    }
  }
}

export function selectChanges(table: Table, options: DiffOptions): Changes {
  const layout = layoutOf(table.config, table.fields)
  const from = instantFor('--from', options.from, table)
  const to = options.to === undefined ? undefined : instantFor('--to', options.to, table)
  if (to !== undefined && to < from)
    throw new UsageError('--from is later than --to. Give the earlier time first.', { code: 'bad-option' })
  const conditions = conditionsOf(layout.data, table.config.timeZone, options.where)
  const ticks = { from: layout.clock.tickOf(from), to: to === undefined ? undefined : layout.clock.tickOf(to) }
  const files = filesSince(table, from)

  async function changesIn(range: KeyRange) {
    const pool = await poolIn(table, layout, files, range)
    return { columns: pool.columns, changes: changesOf(layout, pool, ticks, conditions) }
  }
  return { layout, files, ranges: rangesOf(layout, conditions), changesIn }
}

function changesOf(
  layout: Layout,
  pool: Pool,
  { from, to }: { from: bigint; to?: bigint },
  conditions: Condition[],
): KeyChange[] {
  const { columns } = pool
  const historyOf = historyReader(layout, pool)
  const matches = matcherOf(conditions, layout.data, columns)
  const same = columns.map(equality)
  const compared = [...columns.keys()].filter((index) => !layout.roles.key.includes(index))
  const holdsLater = (version: VersionRow) =>
    to === undefined ? version.open && !version.deleted : holdsAt(version, to)
  const changes: KeyChange[] = []
  for (let group = 0; group + 1 < pool.starts.length; group++) {
    const { versions } = historyOf(group)
    const before = versions.find((version) => holdsAt(version, from))?.cells
    const after = versions.find(holdsLater)?.cells
    if (before === after || ![before, after].some((row) => row !== undefined && matches(row))) continue
    const row = (after ?? before) as number
    if (before === undefined || after === undefined) {
      const changed = compared.filter((index) => !isNull(columns[index], row))
      changes.push({ action: before === undefined ? 'INSERT' : 'DELETE', row, before, after, changed })
    } else {
      const changed = compared.filter((index) => !same[index](before, after))
      if (changed.length > 0) changes.push({ action: 'UPSERT', row, before, after, changed })
    }
  }
  return changes
}
