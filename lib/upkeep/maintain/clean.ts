/**
 * Expires old versions and removes the files that no other version needs. It lists, then commits, then removes only
 * what it listed. Any run that wrote a listed file and has not committed it by then loses its race and plans again,
 * so this is safe beside any writer, at any age limit and whatever the clocks say.
 */
import type { Access } from '../../catalog/access.js'
import { mapConcurrently } from '../../concurrently.js'
import { expiredStub } from '../../iceberg/expired.js'
import { metadataPath, repairHint } from '../../iceberg/versions.js'
import { untilNoConflict } from '../../steps/retry.js'
import { onVersion } from '../../steps/staging.js'
import { PARALLEL_REQUESTS } from '../../storage/ranges.js'
import type { Storage } from '../../storage/storage.js'
import { commitOf } from '../../table/commits.js'
import { erasedThrough, expiredThrough, hasExpired, withExpiry } from '../../table/expiry.js'
import { type LoggedCommit, readCommits } from '../../table/log.js'
import { hasLostManifests } from '../../table/manifests.js'
import { commitSameFiles, hasMoved } from '../../table/next-version.js'
import { requireTable, type Table } from '../../table/open.js'
import { type Inventory, spareNeeded, takeInventory } from './inventory.js'
import { spareShown } from './shown.js'

interface CleanOptions {
  ageMs?: number
  /** Expires every earlier version and removes every orphan, whatever its age or tags, in the catalog too. */
  everything?: boolean
  dryRun?: boolean
  access?: Access
  signal?: AbortSignal
}

/** It publishes too. `filesHeld` counts those that stay only because a catalog may point at them. */
export async function clean(storage: Storage, options: CleanOptions) {
  const { ageMs = 0, everything = false, dryRun = false, access = {}, signal } = options
  const onNewest = <T>(work: (table: Table) => Promise<T>) =>
    untilNoConflict(async () => {
      signal?.throwIfAborted()
      const table = await requireTable(storage)
      return onVersion(storage, table.version, () => work(table))
    }, signal)

  const inventory = await takeInventory(storage, ageMs, everything)
  const committed = !dryRun && (await onNewest((table) => fence(table, inventory, access)))
  return onNewest(async (table) => {
    const commits = await readCommits(storage, table)
    const metadata = dryRun ? withExpiry(table.metadata, lastToExpire(table, commits, inventory)) : table.metadata
    await spareNeeded(storage, inventory, metadata, commits)
    const copies = await spareShown(table, inventory, access, dryRun)
    const expired = inventory.versions.filter((version) => hasExpired(metadata, version))
    const garbage = new Map([...inventory.orphans, ...inventory.scraps])
    for (const { path, size, modifiedMs } of copies) if (modifiedMs <= inventory.cutoffMs) garbage.set(path, size)
    if (!dryRun) {
      await repairHint(storage, table)
      const stub = expiredStub(metadata['table-uuid'])
      await mapConcurrently(expired, PARALLEL_REQUESTS, (version) => storage.write(metadataPath(version), stub))
      await storage.remove([...garbage.keys()])
    }
    return {
      version: table.version,
      committed,
      versionsExpired: expired.length,
      filesRemoved: garbage.size,
      bytesRemoved: [...garbage.values()].reduce((sum, size) => sum + size, 0),
      filesHeld: inventory.held.size,
      warnings: [...inventory.warnings.values()],
    }
  })
}

/** A version's age counts from when it was replaced, so a quiet table can still be rewound after a bad load. */
function lastToExpire({ metadata }: Table, commits: readonly LoggedCommit[], { cutoffMs }: Inventory): number {
  const firstYoung = commits.findIndex(({ committedMs }) => committedMs > cutoffMs)
  const oldestKept = commits[firstYoung < 0 ? commits.length - 1 : Math.max(firstYoung - 1, 0)]
  return Math.max(expiredThrough(metadata), oldestKept.version - 1)
}

/** Commits a version with the same files, if anything is to expire or be removed, or the manifests need mending. */
async function fence(table: Table, inventory: Inventory, access: Access): Promise<boolean> {
  const { storage, metadata, snapshot, version } = table
  const commits = await readCommits(storage, table)
  const through = lastToExpire(table, commits, inventory)
  const after = withExpiry(metadata, through)
  const lostManifests = await hasLostManifests(table)
  const expires =
    commits.some((commit) => hasExpired(after, commit.version)) ||
    after.snapshots.length < metadata.snapshots.length ||
    (inventory.everything && erasedThrough(metadata) < version - 1)
  if (!expires && !lostManifests && !hasMoved(table)) {
    // On a copy, since a commit would free the state and the manifest list that this version needs.
    const trial = {
      ...inventory,
      orphans: new Map(inventory.orphans),
      held: new Set<string>(),
      spared: new Set<number>(),
    }
    await spareNeeded(storage, trial, metadata, commits)
    if (trial.orphans.size > 0) await spareShown(table, trial, access, false)
    if (trial.orphans.size === 0) {
      Object.assign(inventory, trial)
      return false
    }
  }
  const { details } = commitOf(snapshot)
  await commitSameFiles(table, {
    // The erasure's own version expires with the rest, and the log must still tell of it.
    ...(inventory.everything && details.kind === 'erase' && { details }),
    // The new version is a copy of this one. If this one had to wait for its turn, upkeep would never come to rest.
    expiresThrough: snapshot['timestamp-ms'] <= inventory.cutoffMs ? version : through,
    erases: inventory.everything,
    lostManifests,
  })
  return true
}
