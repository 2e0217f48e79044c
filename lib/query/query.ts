/** What every query starts with. */
import type { Column } from '../columns/column.js'
import type { KeyRange } from '../columns/keys.js'
import type { Field } from '../columns/types.js'
import { UsageError } from '../errors.js'
import { quote } from '../problems.js'
import { openStorage } from '../storage/open.js'
import type { RowFile } from '../table/files.js'
import { openVersion, requireTable, type Table } from '../table/open.js'
import { parseInstant } from '../values/instants.js'
import type { Rows } from './rows.js'
import { rangesToScan } from './scan.js'
import type { Where } from './where.js'

/** ISO 8601 text with no offset is in the table's `timeZone`. */
export type Time = string | Date

export interface QueryOptions {
  /** Quick on the key or its leading columns. */
  where?: Where
  /** Reads the table as it was after this commit. */
  tableVersion?: number
}

/** Rows that can be made for one range of keys at a time. */
export interface Query {
  fields: Field[]
  /** The files that it reads, and the keys that it wants of them. */
  files: RowFile[]
  ranges: KeyRange[]
  /** No set of columns is empty. */
  rowsIn(range: KeyRange): Promise<Iterable<Column[]>>
}

export function rowsOf(table: Table, { fields, files, ranges, rowsIn }: Query): Rows {
  async function* chunks() {
    for await (const range of rangesToScan(table, files, ranges)) yield* await rowsIn(range)
  }
  return { fields, chunks: chunks() }
}

export function openForQuery(location: string, { tableVersion }: QueryOptions): Promise<Table> {
  const storage = openStorage(location)
  return tableVersion === undefined ? requireTable(storage) : openVersion(storage, tableVersion)
}

export function instantFor(flag: string, time: Time, { config }: Table): bigint {
  const text = time instanceof Date ? (time.toJSON() ?? String(time)) : time
  const instant = parseInstant(text, config.timeZone)
  if (instant !== undefined) return instant
  throw new UsageError(
    `${flag}: ${quote(text)} is not an ISO 8601 date or time, such as 2024-05-01 or 2024-05-01T06:30:00Z.`,
    { code: 'bad-time' },
  )
}
