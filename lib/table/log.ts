/** A table's commits, as far back as its metadata files reach. */
import type { IcebergSnapshot, TableMetadata } from '../iceberg/metadata.js'
import { type Newest, readMetadata } from '../iceberg/versions.js'
import type { Storage } from '../storage/storage.js'
import { type Commit, commitOf, isOwnSnapshot } from './commits.js'
import { expiredThrough, hasExpired } from './expiry.js'

export interface LoggedCommit extends Commit {
  committedMs: number
  snapshot: IcebergSnapshot
}

/**
 * The commits by scd2, oldest first. One metadata file lists a bounded number of them, and none from before a move,
 * so older files are read until one has expired.
 */
export async function readCommits(storage: Storage, newest: Newest): Promise<LoggedCommit[]> {
  const commits = new Map<number, LoggedCommit>()
  let metadata: TableMetadata | undefined = newest.metadata
  for (let { version } = newest; metadata; ) {
    for (const snapshot of metadata.snapshots.filter(isOwnSnapshot)) {
      const commit = commitOf(snapshot)
      if (hasExpired(newest.metadata, commit.version)) continue
      commits.set(commit.version, { ...commit, committedMs: snapshot['timestamp-ms'], snapshot })
    }
    do version--
    while (commits.has(version))
    metadata = version > expiredThrough(newest.metadata) ? await readMetadata(storage, version) : undefined
  }
  return [...commits.values()].sort((a, b) => a.version - b.version)
}

/** The commits whose work is in a table version, oldest first: a rewind leads back to the version that it restored. */
export function lineageOf<T extends Commit>(commits: readonly T[], version: number): T[] {
  let reach = version
  const lineage = commits.toReversed().filter((commit) => {
    if (commit.version > reach) return false
    if (commit.details.kind === 'rewind') reach = commit.details.toVersion
    return true
  })
  return lineage.reverse()
}
