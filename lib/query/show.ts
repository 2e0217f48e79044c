import type { Column } from '../columns/column.js'
import { rowsWhere, takeRows } from '../columns/gather.js'
import { UsageError } from '../errors.js'
import { layoutOf } from '../table/layout.js'
import { instantFor, openForQuery, type QueryOptions, type Time } from './query.js'
import { objectsOf, type Row, type Rows } from './rows.js'
import { scanVersions } from './scan.js'
import { conditionsOf, matcherOf, rangesOf } from './where.js'

export interface ShowOptions extends QueryOptions {
  /** Only the current version of each key that exists. */
  current?: boolean
  /** Only the versions that held at this time. */
  asOf?: Time
}

/** A table's versions, by key and then start. It reads as it goes, so the table's size does not matter. */
export async function* show(table: string, options: ShowOptions = {}): AsyncGenerator<Row, void> {
  yield* objectsOf(await selectVersions(table, options))
}

export async function selectVersions(location: string, options: ShowOptions): Promise<Rows> {
  const { current } = options
  if (current && options.asOf !== undefined) throw new UsageError('Choose either --current or --as-of, not both.')
  const table = await openForQuery(location, options)
  const layout = layoutOf(table.config, table.fields)
  const asOf = options.asOf === undefined ? undefined : instantFor('--as-of', options.asOf, table)
  const conditions = conditionsOf(table.fields, table.config.timeZone, options.where)

  function matching(columns: Column[]): Column[] {
    if (conditions.length === 0) return columns
    const rows = rowsWhere(columns[0].length, matcherOf(conditions, table.fields, columns))
    return takeRows(columns, rows)
  }

  async function* chunks() {
    for (const within of rangesOf(layout, conditions)) {
      for await (const columns of scanVersions(table, { current, asOf, within })) yield matching(columns)
    }
  }
  return { fields: table.fields, chunks: chunks() }
}
