/** Makes an earlier version the table's next one. */
import { randomUUID } from 'node:crypto'
import { findLostByCatalog, publishOrWarn, withWarnings } from '../catalog/publish.js'
import { mapConcurrently } from '../concurrently.js'
import { RefusalError } from '../errors.js'
import { keepSnapshots, type TableMetadata } from '../iceberg/metadata.js'
import { advanceHint, createVersion, type Newest, repairHint } from '../iceberg/versions.js'
import { untilNoConflict } from '../steps/retry.js'
import { onVersion } from '../steps/staging.js'
import { PARALLEL_REQUESTS } from '../storage/ranges.js'
import type { OpenStorage, Storage } from '../storage/storage.js'
import { type Commit, commitOf } from '../table/commits.js'
import { checkNotExpired } from '../table/expiry.js'
import { lineageOf, readCommits } from '../table/log.js'
import { findLostVersion } from '../table/lost.js'
import { hasLostManifests } from '../table/manifests.js'
import { commitVersion } from '../table/next-version.js'
import { lastOwnVersion, openVersion, requireNewest, type Table, tableOf } from '../table/open.js'
import { type Outcome, recordOutcome } from '../table/source-record.js'
import { filesOfState, readState } from '../table/state.js'
import { sizeFlaws } from '../table/version-files.js'
import type { Warning } from '../warnings.js'

export interface RewindSummary {
  table: string
  /** The table's version afterwards. */
  version: number
  /** False if the table was at that version, or had just been rewound to it. */
  committed: boolean
  toVersion: number
  /** The versions whose batches this took out of the table. */
  undone: number[]
  /** Left out if there are none. */
  warnings?: Warning[]
}

export async function rewind(table: string, toVersion: number, open: OpenStorage): Promise<RewindSummary> {
  const storage = open(table)
  const gaveUp = await giveUpLostVersion(storage, toVersion)
  const summary = await untilNoConflict(async () => {
    const newest = await requireNewest(storage)
    const outcome = await onVersion(storage, newest.version, () => rewindFrom(storage, newest, toVersion))
    return { table: storage.uri, ...outcome, committed: gaveUp || outcome.version > newest.version, toVersion }
  })
  return withWarnings(summary, await publishOrWarn(storage))
}

/** If the newest metadata is lost, the last that is left takes its place, so that no number is used for two versions. */
async function giveUpLostVersion(storage: Storage, toVersion: number): Promise<boolean> {
  const newest = await requireNewest(storage)
  const named = [await findLostVersion(storage, newest), await findLostByCatalog(storage, newest, {})]
  const version = Math.max(...named.map((lost) => lost?.version ?? 0))
  if (version === 0) return false
  await checkWhole(await openVersion(storage, toVersion))
  await createVersion(storage, version, newest.metadata)
  await advanceHint(storage, version)
  return true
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
    // Where a table is published is no part of its history.
    config: { ...target.config, catalog: own.config.catalog },
    fields: target.fields,
    state: { ...target.state, nextId: own.state.nextId, sources: [] },
    restores: target,
    lostManifests: await hasLostManifests(target),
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
async function checkWhole({ storage, state, version }: Table): Promise<void> {
  const files = filesOfState(state)
  const flaws = await sizeFlaws(storage, files)
  const first = flaws.findIndex(Boolean)
  if (first < 0) return
  await checkNotExpired(storage, version)
  const reason = `its file ${files[first].path} ${flaws[first]}`
  throw new RefusalError(`Version ${version} of ${storage.uri} cannot be restored: ${reason}.`, {
    code: 'version-not-whole',
  })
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
