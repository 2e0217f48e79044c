import { openStorage } from '../storage/open.js'
import type { CommitDetails, MendReport } from '../table/commits.js'
import { type LoggedCommit, lineageOf, readCommits } from '../table/log.js'
import { lastOwnVersion, requireNewest } from '../table/open.js'

type Details<Kind> = Extract<CommitDetails, { kind: Kind }>

export type LogEntry = {
  version: number
  /** When the commit was made, by the committer's clock: ISO 8601, in UTC. */
  committedAt: string
} & (
  | (Details<'merge' | 'import'> & {
      /** The rewind that took this batch out, unless another has brought it back. */
      undoneBy?: number
    })
  | (Details<'rewind'> & {
      /** The versions whose batches it took out. */
      undid: number[]
    })
  | Details<'maintain'>
  | (MendReport & { undoneBy?: number })
)

/** A table's commits, oldest first, without those that have expired. */
export async function log(table: string): Promise<LogEntry[]> {
  const storage = openStorage(table)
  return entriesOf(await readCommits(storage, await lastOwnVersion(storage, await requireNewest(storage))))
}

function entriesOf(commits: readonly LoggedCommit[]): LogEntry[] {
  const batchesIn = (version: number) =>
    lineageOf(commits, version).flatMap((commit) =>
      ['rewind', 'maintain'].includes(commit.details.kind) ? [] : commit.version,
    )
  const undone = new Map<number, number[]>()
  const undoneBy = new Map<number, number>()
  for (const { version, details } of commits) {
    if (details.kind !== 'rewind') continue
    const kept = new Set(batchesIn(version))
    const lost = batchesIn(version - 1).filter((batch) => !kept.has(batch))
    undone.set(version, lost)
    for (const batch of kept) undoneBy.delete(batch)
    for (const batch of lost) undoneBy.set(batch, version)
  }
  return commits.map(({ version, committedMs, details }) => {
    const head = { version, committedAt: new Date(committedMs).toISOString() }
    if (details.kind === 'rewind') return { ...head, ...details, undid: undone.get(version) ?? [] }
    return { ...head, ...details, ...(undoneBy.has(version) && { undoneBy: undoneBy.get(version) }) }
  })
}
