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

export type Outcome = 'merged' | 'repeat' | 'refused' | 'rewound'

interface Source {
  uri: string
  etag: string
}

/** Up to this many sources are looked up one by one. For more, listing the record takes fewer requests. */
const MAX_LOOKUPS = 16

function pathOf({ uri, etag }: Source): string {
  return `${SOURCE_RECORD}${createHash('sha256').update(`${etag} ${uri}`).digest('hex').slice(0, 32)}.json`
}

export async function recordOutcome(table: Storage, files: readonly Source[], outcome: Outcome): Promise<void> {
  const sources = files.filter(({ uri }) => isS3(uri))
  await mapConcurrently(sources, PARALLEL_REQUESTS, ({ uri, etag }) =>
    table.write(pathOf({ uri, etag }), Buffer.from(JSON.stringify({ uri, etag, outcome }))),
  )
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
    const uploadedAnew = file.modifiedMs > recorded
    if (!uploadedAnew && !retryRefused) return false
    const { outcome } = await readJson<{ outcome: Outcome }>(table, pathOf(file))
    return uploadedAnew ? outcome !== 'rewound' : outcome === 'refused'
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
