import type { Column } from '../columns/column.js'
import { rowsWhere, takeRows } from '../columns/gather.js'
import type { KeyRange } from '../columns/keys.js'
import { UsageError } from '../errors.js'
import { layoutOf } from '../table/layout.js'
import type { Table } from '../table/open.js'
import { instantFor, openForQuery, type Query, type QueryOptions, rowsOf, type Time } from './query.js'
import { objectsOf, type Row } from './rows.js'
import { filesToScan, poolIn, versionsIn } from './scan.js'
import { conditionsOf, matcherOf, rangesOf } from './where.js'

export interface ShowOptions extends QueryOptions {
  /** Only the current version of each key that exists. */
  current?: boolean
  /** Only the versions that held at this time. */
  asOf?: Time
}

/** A table's versions, by key and then start. It reads as it goes, so the table's size does not matter. */
export async function* show(table: string, options: ShowOptions = {}): AsyncGenerator<Row, void> {
  const opened = await openForQuery(table, options)
  yield* objectsOf(rowsOf(opened, showQuery(opened, options)))
}

export function showQuery(table: Table, options: ShowOptions): Query {
  const { current } = options
  if (current && options.asOf !== undefined)
    throw new UsageError('Choose either --current or --as-of, not both.', { code: 'bad-option' })
  const { config, fields } = table
  const layout = layoutOf(config, fields)
  const scan = { current, asOf: options.asOf === undefined ? undefined : instantFor('--as-of', options.asOf, table) }
  const conditions = conditionsOf(fields, config.timeZone, options.where)
  const files = filesToScan(table, scan)

  function matching(columns: Column[]): Column[] {
    if (conditions.length === 0) return columns
    return takeRows(columns, rowsWhere(columns[0].length, matcherOf(conditions, fields, columns)))
  }

  async function rowsIn(range: KeyRange) {
    const columns = matching(versionsIn(layout, await poolIn(table, layout, files, range), scan))
    return columns[0].length > 0 ? [columns] : []
  }
  return { fields, files, ranges: rangesOf(layout, conditions), rowsIn }
}
