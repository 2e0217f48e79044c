/**
 * Expires old versions and removes the files that no other version needs. It lists, then commits, then removes only
 * what it listed. Any run that wrote a listed file and has not committed it by then loses its race and plans again,
 * so this is safe beside any writer, at any age limit and whatever the clocks say.
 */
import { randomUUID } from 'node:crypto'
import { mapConcurrently } from '../../concurrently.js'
import { EXPIRED, metadataPath, repairHint } from '../../iceberg/versions.js'
import { untilNoConflict } from '../../steps/retry.js'
import { onVersion } from '../../steps/staging.js'
import { PARALLEL_REQUESTS } from '../../storage/ranges.js'
import type { Storage } from '../../storage/storage.js'
import { expiredThrough, hasExpired, withExpiry } from '../../table/expiry.js'
import { type LoggedCommit, readCommits } from '../../table/log.js'
import { commitVersion, hasMoved } from '../../table/next-version.js'
import { requireTable, type Table } from '../../table/open.js'
import { type Inventory, spareNeeded, takeInventory } from './inventory.js'

interface CleanOptions {
  ageMs: number
  dryRun: boolean
  signal: AbortSignal | undefined
}

export async function clean(storage: Storage, { ageMs, dryRun, signal }: CleanOptions) {
  const onNewest = <T>(work: (table: Table) => Promise<T>) =>
    untilNoConflict(async () => {
      signal?.throwIfAborted()
      const table = await requireTable(storage)
      return onVersion(storage, table.version, () => work(table))
    }, signal)

  const inventory = await takeInventory(storage, ageMs)
  const committed = !dryRun && (await onNewest((table) => fence(table, inventory)))
  return onNewest(async (table) => {
    const commits = await readCommits(storage, table)
    const metadata = dryRun ? withExpiry(table.metadata, lastToExpire(table, commits, inventory)) : table.metadata
    await spareNeeded(storage, inventory, metadata, commits)
    const expired = inventory.versions.filter((version) => hasExpired(metadata, version))
    const garbage = new Map([...inventory.orphans, ...inventory.scraps])
    if (!dryRun) {
      await repairHint(storage, table)
      await mapConcurrently(expired, PARALLEL_REQUESTS, (version) => storage.write(metadataPath(version), EXPIRED))
      await storage.remove([...garbage.keys()])
    }
    const bytesRemoved = [...garbage.values()].reduce((sum, size) => sum + size, 0)
    return {
      version: table.version,
      committed,
      versionsExpired: expired.length,
      filesRemoved: garbage.size,
      bytesRemoved,
    }
  })
}

/** A version's age counts from when it was replaced, so a quiet table can still be rewound after a bad load. */
function lastToExpire({ metadata }: Table, commits: readonly LoggedCommit[], { cutoffMs }: Inventory): number {
  const firstYoung = commits.findIndex(({ committedMs }) => committedMs > cutoffMs)
  const oldestKept = commits[firstYoung < 0 ? commits.length - 1 : Math.max(firstYoung - 1, 0)]
  return Math.max(expiredThrough(metadata), oldestKept.version - 1)
}

/** Commits a version with the same files, if anything is to expire or be removed, or the table has moved. */
async function fence(table: Table, inventory: Inventory): Promise<boolean> {
  const { storage, config, fields, state, metadata, snapshot } = table
  const commits = await readCommits(storage, table)
  const through = lastToExpire(table, commits, inventory)
  const after = withExpiry(metadata, through)
  const expires = commits.some(({ version }) => hasExpired(after, version))
  if (!expires && after.snapshots.length === metadata.snapshots.length && !hasMoved(table)) {
    await spareNeeded(storage, inventory, metadata, commits)
    if (inventory.orphans.size === 0) return false
  }
  await commitVersion(storage, table, {
    id: randomUUID(),
    details: { kind: 'maintain' },
    config,
    fields,
    state: { ...state, sources: [] },
    // The new version is a copy of this one. If this one had to wait for its turn, upkeep would never come to rest.
    expiresThrough: snapshot['timestamp-ms'] <= inventory.cutoffMs ? table.version : through,
  })
  return true
}
