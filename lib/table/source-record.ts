/**
 * What became of each S3 source, so that triggers do not take it up again. Each (address, ETag) has one small object,
 * named by their hash. It is outside the table's versions, so a rewind keeps it, and no commit has to read it.
 */
import { createHash } from 'node:crypto'
import { mapConcurrently } from '../concurrently.js'
import { readJson } from '../storage/json.js'
import { PARALLEL_REQUESTS } from '../storage/ranges.js'
import type { Storage } from '../storage/storage.js'
import { isS3 } from '../storage/uri.js'

export const SOURCE_RECORD = '_scd2/sources/'

/** Why files were refused, for `scd2 status`. Each note's `message` may quote rows. */
export const REASONS = `${SOURCE_RECORD}refused/`

export type Outcome = 'merged' | 'repeat' | 'refused' | 'rewound'

interface Source {
  uri: string
  etag: string
  modifiedMs?: number
}

type Entry = Source & { outcome: Outcome }

/** Up to this many sources are looked up one by one. For more, listing the record takes fewer requests. */
const MAX_LOOKUPS = 16

function pathOf({ uri, etag }: Source): string {
  return `${SOURCE_RECORD}${createHash('sha256').update(`${etag} ${uri}`).digest('hex').slice(0, 32)}.json`
}

export async function recordOutcome(table: Storage, files: readonly Source[], outcome: Outcome): Promise<void> {
  const sources = files.filter(({ uri }) => isS3(uri))
  await mapConcurrently(sources, PARALLEL_REQUESTS, ({ uri, etag, modifiedMs }) =>
    table.write(pathOf({ uri, etag }), Buffer.from(JSON.stringify({ uri, etag, modifiedMs, outcome } satisfies Entry))),
  )
}

export async function outcomeOf(table: Storage, source: Source): Promise<Outcome | undefined> {
  const path = pathOf(source)
  return (await table.stat(path)) && (await readJson<Entry>(table, path)).outcome
}

/**
 * The files that a trigger has yet to deal with. The same bytes uploaded anew count as a new delivery, or an export
 * that goes from A to B and back to A would stay at B. Only what was rewound stays out for good.
 */
export async function stillDue<T extends Source & { modifiedMs: number }>(
  table: Storage,
  files: readonly T[],
  { retryRefused }: { retryRefused: boolean },
): Promise<T[]> {
  const recordedMs = await recordTimes(table, files.map(pathOf))
  const due = await mapConcurrently(files, PARALLEL_REQUESTS, async (file, index) => {
    const recorded = recordedMs[index]
    if (recorded === undefined) return true
    if (file.modifiedMs <= recorded && !retryRefused) return false
    // An upload in parts is dated by its start, which may be before the record of the upload that it replaces.
    const { outcome, modifiedMs = recorded } = await readJson<Entry>(table, pathOf(file))
    return file.modifiedMs > modifiedMs ? outcome !== 'rewound' : outcome === 'refused'
  })
  return files.filter((_, index) => due[index])
}

async function recordTimes(table: Storage, paths: string[]): Promise<(number | undefined)[]> {
  if (paths.length <= MAX_LOOKUPS) {
    return mapConcurrently(paths, PARALLEL_REQUESTS, async (path) => (await table.stat(path))?.modifiedMs)
  }
  const times = new Map<string, number>()
  for await (const { path, modifiedMs } of table.list(SOURCE_RECORD)) times.set(path, modifiedMs)
  return paths.map((path) => times.get(path))
}

/** Leaves each refusal its file, time and code, and no value of any row. */
export async function forgetMessages(table: Storage): Promise<void> {
  for await (const { path } of table.list(REASONS)) {
    const { message, ...reason } = await readJson<{ message?: string }>(table, path)
    if (message !== undefined) await table.write(path, Buffer.from(JSON.stringify(reason)))
  }
}
