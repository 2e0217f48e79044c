/** Upkeep: compacts a table, then expires its old versions and removes what nothing needs. No row ever changes. */
import type { Access } from '../catalog/access.js'
import { checkCatalog, withWarnings } from '../catalog/publish.js'
import { ConflictError, UsageError } from '../errors.js'
import { quote } from '../problems.js'
import type { OpenStorage, Storage } from '../storage/storage.js'
import { requireTable } from '../table/open.js'
import { parseDuration } from '../values/duration.js'
import type { Warning } from '../warnings.js'
import { clean } from './maintain/clean.js'
import { compact, planCompaction } from './maintain/compact.js'

export interface MaintainOptions {
  /** How long a table version is kept once it has been replaced, and an orphan once written. `7 days` by default. */
  olderThan?: string
  dryRun?: boolean
  /** Stops the work between two commits. */
  signal?: AbortSignal
}

export interface MaintainSummary {
  table: string
  /** The table's version afterwards. */
  version: number
  committed: boolean
  /** Small or worn files that were written again as fewer. */
  filesCompacted: number
  /** Those that are left for the next call, for lack of time or because merges kept getting in first. */
  filesToCompact: number
  versionsExpired: number
  filesRemoved: number
  bytesRemoved: number
  /** Left out if there are none. */
  warnings?: Warning[]
}

/** No compaction starts after this long, which leaves a Lambda function the time to clean up. */
const COMPACT_FOR_MS = 300_000

/** A compaction that loses its race has to be done again, so on a busy table it gives way. */
const LOST_RACES = 5

export async function maintain(
  table: string,
  { olderThan = '7 days', dryRun = false, signal, access }: MaintainOptions & { access?: Access },
  open: OpenStorage,
  compactForMs = COMPACT_FOR_MS,
): Promise<MaintainSummary> {
  const age = parseDuration(olderThan)
  if (age === undefined) {
    throw new UsageError(`--older-than ${quote(olderThan)} is not a duration such as "7 days" or "12 hours".`, {
      code: 'bad-duration',
    })
  }
  const storage = open(table)
  if (!dryRun) await checkCatalog(storage, access)
  const compacted = dryRun
    ? { filesCompacted: planCompaction((await requireTable(storage)).state).count, filesToCompact: 0 }
    : await compactUntil(storage, Date.now() + compactForMs, signal)
  const cleaning = await clean(storage, { ageMs: Number(age / 1000n), dryRun, access, signal })
  const { version, committed, warnings, filesHeld: _, ...cleaned } = cleaning
  const anyCommit = committed || (!dryRun && compacted.filesCompacted > 0)
  return withWarnings({ table: storage.uri, version, committed: anyCommit, ...compacted, ...cleaned }, warnings)
}

async function compactUntil(storage: Storage, deadlineMs: number, signal: AbortSignal | undefined) {
  let filesCompacted = 0
  for (let lost = 0; ; ) {
    signal?.throwIfAborted()
    const table = await requireTable(storage)
    const plan = planCompaction(table.state)
    if (plan.count === 0 || lost === LOST_RACES || Date.now() >= deadlineMs) {
      return { filesCompacted, filesToCompact: plan.count }
    }
    try {
      filesCompacted += await compact(storage, table, plan)
    } catch (error) {
      if (!(error instanceof ConflictError)) throw error
      lost++
    }
  }
}
