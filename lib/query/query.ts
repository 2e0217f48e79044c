/** What every query starts with. */
import { UsageError } from '../errors.js'
import { quote } from '../problems.js'
import { openStorage } from '../storage/open.js'
import { openVersion, requireTable, type Table } from '../table/open.js'
import { parseInstant } from '../values/instants.js'
import type { Where } from './where.js'

/** ISO 8601 text with no offset is in the table's `timeZone`. */
export type Time = string | Date

export interface QueryOptions {
  /** Quick on the key or its leading columns. */
  where?: Where
  /** Reads the table as it was after this commit. */
  tableVersion?: number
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
  )
}
