/**
 * What became of each S3 source, so that triggers do not take it up again. Each (address, ETag) has one small object,
 * named by their hash. It is outside the table's versions, so a rewind keeps it, and no commit has to read it.
 */
import { createHash } from 'node:crypto'
import { mapConcurrently } from '../concurrently.js'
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
  await mapConcurrently(sources, PARALLEL_REQUESTS, async ({ uri, etag }) => {
    const path = pathOf({ uri, etag })
    const bytes = Buffer.from(JSON.stringify({ uri, etag, outcome }))
    // A refusal changes nothing in the table, so an earlier outcome still describes it.
    await (outcome === 'refused' ? table.create(path, bytes) : table.write(path, bytes))
  })
}

/** Those of the files that have no outcome yet. */
export async function unrecorded<T extends Source>(table: Storage, files: readonly T[]): Promise<T[]> {
  if (files.length <= MAX_LOOKUPS) {
    const entries = await mapConcurrently(files, PARALLEL_REQUESTS, (file) => table.stat(pathOf(file)))
    return files.filter((_, index) => !entries[index])
  }
  const recorded = new Set<string>()
  for await (const { path } of table.list(SOURCE_RECORD)) recorded.add(path)
  return files.filter((file) => !recorded.has(pathOf(file)))
}
