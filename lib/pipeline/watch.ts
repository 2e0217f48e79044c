/** Notices a table that should have had a batch by now. */
import { mapConcurrently } from '../concurrently.js'
import { readNewest } from '../iceberg/versions.js'
import { PARALLEL_REQUESTS } from '../storage/ranges.js'
import type { Storage } from '../storage/storage.js'
import { commitOf, isOwnSnapshot } from '../table/commits.js'
import { SOURCE_RECORD } from '../table/source-record.js'
import { parseDuration } from '../values/duration.js'
import { type Feed, feedOf, type Site } from './deployment.js'

/** Its time is that of the last batch, even one that changed nothing, or else of the first check. */
const AWAITED_SINCE = `${SOURCE_RECORD}awaited-since`

const NAMES_SHOWN = 100

export interface Check {
  overdue: number
  tables: string[]
}

export async function noteBatch({ table, open, expectEvery }: Feed): Promise<void> {
  if (expectEvery) await open(table).write(AWAITED_SINCE, new Uint8Array())
}

export async function checkTables(site: Site): Promise<Check> {
  const watched = site.tables.filter(({ expectEvery }) => expectEvery).map((table) => feedOf(site, table, site.open))
  const late = await mapConcurrently(watched, PARALLEL_REQUESTS, async (feed) => {
    if (await feed.open(feed.table).stat(AWAITED_SINCE)) return isOverdue(feed)
    await noteBatch(feed)
    return false
  })
  const overdue = watched.filter((_, index) => late[index]).map(({ name, table }) => name || table)
  return { overdue: overdue.length, tables: overdue.slice(0, NAMES_SHOWN) }
}

export async function isOverdue({ table, open, expectEvery }: Feed): Promise<boolean> {
  const since = expectEvery && (await open(table).stat(AWAITED_SINCE))
  if (!since) return false
  const deadlineMs = Date.now() - Number(parseDuration(expectEvery)) / 1000
  return since.modifiedMs < deadlineMs && !(await hadBatchSince(open(table), deadlineMs))
}

/** One that was merged from the command line counts too. A table that cannot be read must not hide the others. */
async function hadBatchSince(table: Storage, sinceMs: number): Promise<boolean> {
  const newest = await readNewest(table).catch(() => undefined)
  return (newest?.metadata.snapshots ?? []).some(
    (snapshot) =>
      snapshot['timestamp-ms'] >= sinceMs && isOwnSnapshot(snapshot) && 'rows' in commitOf(snapshot).details,
  )
}
