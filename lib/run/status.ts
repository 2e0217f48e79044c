/** How the tables of a deployment stand, read from storage alone. */
import { mapConcurrently } from '../concurrently.js'
import { messageOf, StorageError, UsageError } from '../errors.js'
import { readNewest } from '../iceberg/versions.js'
import { deliveriesAmong, filesAmong, landedIn, surveyLanding } from '../pipeline/deliveries.js'
import { type Feed, feedOf, hasMany } from '../pipeline/deployment.js'
import { PARALLEL_TABLES } from '../pipeline/dispatch.js'
import { readLayout } from '../pipeline/layout.js'
import { type Reason, readReasons } from '../pipeline/refusals.js'
import { isOverdue } from '../pipeline/watch.js'
import type { SourceFile } from '../sources/batches.js'
import { openStorage } from '../storage/open.js'
import { PARALLEL_REQUESTS } from '../storage/ranges.js'
import type { Entry, OpenStorage, Storage } from '../storage/storage.js'
import { locate, normalizeUri } from '../storage/uri.js'
import { type ActionCounts, commitOf, isOwnSnapshot } from '../table/commits.js'
import { lineageOf } from '../table/log.js'
import { outcomeOf, stillDue } from '../table/source-record.js'

export interface LandedFile {
  uri: string
  /** ISO 8601, in UTC, as the other times. */
  landedAt: string
}

export interface TableStatus {
  table: string
  /** In a deployment of many tables. */
  name?: string
  /** 0 until there is a table. */
  version: number
  /** The last that was committed, and not undone. */
  lastBatch?: { version: number; at: string; committedAt: string; rows: number; actions: ActionCounts }
  /** The table's `expectEvery`, if that long has passed with no batch. */
  overdue?: string
  /** Landed, and not yet dealt with, oldest first. Left out if no deployment is known to feed the table. */
  waiting?: (LandedFile & { needsMarker?: true })[]
  /** Batches that are still there as they were refused. A message may quote rows. */
  refused: { sources: string[]; refusedAt: string; code: string; message?: string }[]
  /** Why the table cannot be read. */
  error?: string
}

export interface Status {
  tables: TableStatus[]
  /** Files under no table's landing prefix. */
  unclaimed: LandedFile[]
}

const iso = (ms: number) => new Date(ms).toISOString()
const landedFile = ({ uri, modifiedMs }: SourceFile) => ({ uri, landedAt: iso(modifiedMs) })

/** `place` is a table, a deployment's `TableUri`, or its `StateMachineArn`. */
export async function status(place: string, open: OpenStorage = openStorage): Promise<Status> {
  const isArn = place.startsWith('arn:')
  const uri = isArn ? await (await import('./state-machine.js')).tableUriOf(place) : normalizeUri(place)
  const layout = await readLayout(uri, open)
  if (layout && hasMany(layout)) {
    const { entriesOf, strays } = await surveyLanding(layout, open)
    const tables = await mapConcurrently(layout.tables, PARALLEL_TABLES, (table) => {
      const feed = feedOf(layout, table, open)
      const unreadable = (error: unknown) => ({
        table: feed.table,
        name: feed.name,
        version: 0,
        refused: [],
        error: messageOf(error),
      })
      return statusOfFed(feed, entriesOf(table)).catch(unreadable)
    })
    return { tables, unclaimed: strays.map(landedFile) }
  }
  const feed = layout ? feedOf(layout, layout.tables[0], open) : await feedAmongMany(uri, open)
  const table = feed ? await statusOfFed(feed, await landedIn(feed)) : await statusOfTable(open(uri), open)
  if (feed || table.version > 0 || table.refused.length > 0) return { tables: [table], unclaimed: [] }
  throw new UsageError(`There is no table at ${uri}, and no deployment has had work to do there yet.`, {
    code: 'no-table',
  })
}

/** Whoever may read only one table still gets the rest of its status. */
async function feedAmongMany(uri: string, open: OpenStorage): Promise<Feed | undefined> {
  const slash = uri.lastIndexOf('/')
  const layout = /^s3:\/\/[^/]+\//.test(uri)
    ? await readLayout(uri.slice(0, slash), open).catch(ifDenied(undefined))
    : undefined
  const table = layout?.tables.find(({ name }) => name === uri.slice(slash + 1))
  return layout && table && feedOf(layout, table, open)
}

function ifDenied<T>(fallback: T): (error: unknown) => T {
  return (error) => {
    if (error instanceof StorageError && error.message.includes('access denied')) return fallback
    throw error
  }
}

async function statusOfFed(feed: Feed, entries: Entry[]): Promise<TableStatus> {
  const storage = feed.open(feed.table)
  const table = await statusOfTable(storage, feed.open)
  const refused = new Set(table.refused.flatMap(({ sources }) => sources))
  const ready = new Set(deliveriesAmong(entries, feed).flatMap(({ files }) => files.map(({ uri }) => uri)))
  const due = await stillDue(storage, filesAmong(entries, feed), { retryRefused: false })
  const waiting = due
    .filter(({ uri }) => !refused.has(uri))
    .sort((a, b) => a.modifiedMs - b.modifiedMs)
    .map((file) => ({ ...landedFile(file), ...(!ready.has(file.uri) && { needsMarker: true as const }) }))
  const overdue = (await isOverdue(feed)) ? feed.expectEvery : undefined
  return { ...table, name: feed.name || undefined, overdue, waiting }
}

async function statusOfTable(storage: Storage, open: OpenStorage): Promise<TableStatus> {
  const [newest, reasons] = await Promise.all([readNewest(storage), readReasons(storage)])
  const version = newest?.version ?? 0
  const commits = (newest?.metadata.snapshots ?? [])
    .filter(isOwnSnapshot)
    .map((snapshot) => ({ ...commitOf(snapshot), committedAt: iso(snapshot['timestamp-ms']) }))
  const batches = lineageOf(commits, version).flatMap(({ version, committedAt, details }) =>
    'timeSource' in details
      ? { version, at: details.at, committedAt, rows: details.rows, actions: details.actions }
      : [],
  )
  const stands = await mapConcurrently(reasons, PARALLEL_REQUESTS, (reason) => stillStands(reason, storage, open))
  const refused = new Map<string, TableStatus['refused'][number]>()
  for (const { id, uri, refusedMs, code, message } of reasons.filter((_, index) => stands[index]).sort(byAge)) {
    if (!refused.has(id)) refused.set(id, { sources: [], refusedAt: iso(refusedMs), code, message })
    refused.get(id)?.sources.push(uri)
  }
  return { table: storage.uri, version, lastBatch: batches.at(-1), refused: [...refused.values()] }
}

const byAge = (a: Reason, b: Reason) => a.refusedMs - b.refusedMs || (a.uri < b.uri ? -1 : 1)

/** Not once the file has been merged, replaced or removed. */
async function stillStands(reason: Reason, table: Storage, open: OpenStorage): Promise<boolean> {
  if (((await outcomeOf(table, reason)) ?? 'refused') !== 'refused') return false
  const { root, path } = locate(reason.uri)
  const now = await open(root).stat(path).catch(ifDenied(reason))
  return now?.etag === reason.etag
}
