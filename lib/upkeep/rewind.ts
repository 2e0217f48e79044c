/** Makes an earlier version the table's next one. */
import { randomUUID } from 'node:crypto'
import { mapConcurrently } from '../concurrently.js'
import { NotFoundError, RefusalError } from '../errors.js'
import { keepSnapshots, type TableMetadata } from '../iceberg/metadata.js'
import { type Newest, repairHint } from '../iceberg/versions.js'
import { untilNoConflict } from '../steps/retry.js'
import { onVersion } from '../steps/staging.js'
import { PARALLEL_REQUESTS } from '../storage/ranges.js'
import type { OpenStorage, Storage } from '../storage/storage.js'
import { type Commit, commitOf } from '../table/commits.js'
import { checkNotExpired } from '../table/expiry.js'
import { lineageOf, readCommits } from '../table/log.js'
import { commitVersion } from '../table/next-version.js'
import { lastOwnVersion, openVersion, requireNewest, type Table, tableOf } from '../table/open.js'
import { type Outcome, recordOutcome } from '../table/source-record.js'
import { readState } from '../table/state.js'
import { manifestsOf, sizeFlaws } from '../table/version-files.js'

export interface RewindSummary {
  table: string
  /** The table's version afterwards. */
  version: number
  /** False if the table was at that version, or had just been rewound to it. */
  committed: boolean
  toVersion: number
  /** The versions whose batches this took out of the table. */
  undone: number[]
}

export function rewind(table: string, toVersion: number, open: OpenStorage): Promise<RewindSummary> {
  const storage = open(table)
  return untilNoConflict(async () => {
    const newest = await requireNewest(storage)
    const outcome = await onVersion(storage, newest.version, () => rewindFrom(storage, newest, toVersion))
    return { table: storage.uri, ...outcome, committed: outcome.version > newest.version, toVersion }
  })
}

async function rewindFrom(storage: Storage, newest: Newest, toVersion: number) {
  const own = await tableOf(storage, await lastOwnVersion(storage, newest))
  const commits = await readCommits(storage, own)
  const onlyIn = (version: number, other: number) => {
    const shared = new Set(lineageOf(commits, other))
    return lineageOf(commits, version).filter((commit) => 'actions' in commit.details && !shared.has(commit))
  }
  const { details, version: lastCommit } = commitOf(own.snapshot)
  const isRepeat = details.kind === 'rewind' && details.toVersion === toVersion
  if (own.version === newest.version && (isRepeat || toVersion === newest.version)) {
    await repairHint(storage, newest)
    if (isRepeat) await recordSources(storage, onlyIn(toVersion, lastCommit - 1), 'merged')
    return { version: newest.version, undone: [] }
  }

  const target = await openVersion(storage, toVersion)
  await checkWhole(target)
  const undone = onlyIn(own.version, toVersion)
  // Before the commit, so that no trigger ever finds a source out of the table and free to be merged again.
  await recordSources(storage, undone, 'rewound')
  const version = await commitVersion(storage, inPlaceOf(newest, own), {
    id: randomUUID(),
    details: { kind: 'rewind', toVersion },
    config: target.config,
    fields: target.fields,
    state: { ...target.state, nextId: own.state.nextId, sources: [] },
    restores: target,
  })
  await recordSources(storage, onlyIn(toVersion, own.version), 'merged')
  return { version, undone: undone.map((commit) => commit.version) }
}

async function recordSources(storage: Storage, commits: readonly Commit[], outcome: Outcome): Promise<void> {
  await mapConcurrently(commits, PARALLEL_REQUESTS, async ({ statePath }) =>
    recordOutcome(storage, (await readState(storage, statePath)).sources, outcome),
  )
}

/** Another engine's cleanup can take the files of a version that scd2 would have kept. */
async function checkWhole({ storage, snapshot, state, version }: Table): Promise<void> {
  const refusal = (reason: string) =>
    new RefusalError(`Version ${version} of ${storage.uri} cannot be restored: ${reason}`)
  const manifests = await manifestsOf(storage, snapshot).catch((error) => {
    throw error instanceof NotFoundError ? refusal(error.message) : error
  })
  const files = [...manifests, ...state.files, ...state.deletes]
  const flaws = await sizeFlaws(storage, files)
  const first = flaws.findIndex(Boolean)
  if (first < 0) return
  await checkNotExpired(storage, version)
  throw refusal(`its file ${files[first].path} ${flaws[first]}.`)
}

/** The last version by scd2, in the place of what other engines have committed since. No counter goes back. */
function inPlaceOf({ version, metadata: theirs }: Newest, own: Table): Table {
  const stillListed = new Set(theirs.snapshots.map((snapshot) => snapshot['snapshot-id']))
  const refs = Object.entries(own.metadata.refs).filter(([, ref]) => stillListed.has(ref['snapshot-id']))
  const metadata: TableMetadata = {
    ...own.metadata,
    refs: Object.fromEntries(refs),
    schemas: theirs.schemas,
    'last-sequence-number': theirs['last-sequence-number'],
    'last-column-id': theirs['last-column-id'],
    'last-updated-ms': theirs['last-updated-ms'],
  }
  return { ...own, version, metadata: keepSnapshots(metadata, (snapshot) => stillListed.has(snapshot['snapshot-id'])) }
}
