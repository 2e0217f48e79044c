/** Makes the next version of a table, with one conditional write. */
import { randomUUID } from 'node:crypto'
import type { Field } from '../columns/types.js'
import type { Config } from '../config/schema.js'
import { ConflictError, messageOf, StorageError } from '../errors.js'
import {
  currentSnapshot,
  emptyMetadata,
  type IcebergSnapshot,
  keepSnapshots,
  type TableMetadata,
  withSchema,
  withSnapshot,
} from '../iceberg/metadata.js'
import { addressOf, placeOf } from '../iceberg/paths.js'
import { advanceHint, createVersion, metadataPath, readMetadata, readNewest } from '../iceberg/versions.js'
import type { Storage } from '../storage/storage.js'
import { type CommitDetails, commitOf, commitToSummary, isOwnSnapshot } from './commits.js'
import { deletesToFold } from './compaction.js'
import { foldDeletes } from './deletes.js'
import { withErasure, withExpiry } from './expiry.js'
import { type DeleteFile, isVisible, type RowFile, type Written } from './files.js'
import { snapshotOf } from './manifests.js'
import { checkNoCatalogCommit, FORMAT_VERSION, Property, type Table } from './open.js'
import { deadRows, deletesFor, type State, writeState } from './state.js'

/** The metadata file lists this many snapshots, so its size is bounded. Older versions stay readable by scd2. */
const SNAPSHOTS_LISTED = 100

/** What Iceberg is told of a commit whose files do not show its effect on the rows. */
const OPERATIONS: Partial<Record<CommitDetails['kind'], string>> = { maintain: 'replace', rewind: 'overwrite' }

export interface NextVersion {
  id: string
  details: CommitDetails
  config: Config
  fields: Field[]
  /** Without the new files. */
  state: State
  files?: Written<RowFile>[]
  deletes?: Written<DeleteFile>[]
  /** The version whose files `state` lists, if that is not the one being built on. */
  restores?: Table
  /** The versions up to this one expire. */
  expiresThrough?: number
  /** Those that a tag or a branch names expire too. */
  erases?: boolean
  /** The manifests are to be written again from the state. */
  lostManifests?: boolean
}

/** Returns the new version's number, or throws a `ConflictError` if another commit took it. */
export async function commitVersion(storage: Storage, base: Table | undefined, next: NextVersion): Promise<number> {
  const version = (base?.version ?? 0) + 1
  const drafts: string[] = []
  const write: Storage['write'] = (path, bytes) => {
    drafts.push(path)
    return storage.write(path, bytes)
  }
  const { metadata, superseded } = await draftVersion({ ...storage, write }, base, next, version)

  // Another engine's cleanup may free old numbers, so a free number alone does not show that this one is next.
  const newest = await readNewest(storage)
  const isNext = newest?.version === base?.version && newest?.metadata['table-uuid'] === base?.metadata['table-uuid']
  if (!isNext || !(await createVersion(storage, version, metadata))) {
    if (!isNext || (await lostToAnother(storage, version, next.id))) await storage.remove(drafts)
    throw new ConflictError(`Another commit made version ${version} of ${storage.uri} first.`)
  }
  await advanceHint(storage, version).catch((cause) => {
    const message = `Version ${version} is committed, but other engines may not see it until this is run again.`
    throw new StorageError(`${message} ${messageOf(cause)}`, { cause })
  })
  // Whatever cannot be removed now is left to `maintain`.
  if (superseded.length > 0) await storage.remove(superseded).catch(() => undefined)
  return version
}

/** A commit of upkeep that changes no file of rows. */
export function commitSameFiles(table: Table, changes: Partial<NextVersion>): Promise<number> {
  const { storage, config, fields, state } = table
  const same = { id: randomUUID(), config, fields, state: { ...state, sources: [] } }
  return commitVersion(storage, table, { ...same, details: { kind: 'maintain' }, ...changes })
}

/** Whether a version is known to be somebody else's. Only then can this run's files never be part of the table. */
export async function lostToAnother(storage: Storage, version: number, id: string): Promise<boolean> {
  const metadata = await readMetadata(storage, version)
  const snapshot = metadata && currentSnapshot(metadata)
  return snapshot !== undefined && !(isOwnSnapshot(snapshot) && commitOf(snapshot).id === id)
}

/** Writes everything that the new metadata names, and returns that metadata. */
async function draftVersion(storage: Storage, base: Table | undefined, next: NextVersion, version: number) {
  // A rewind is a child of the snapshot that it restores, as after Iceberg's own rollback. If it added the files
  // again instead, another engine's expiry of the snapshot that had removed them would delete them.
  const origin = next.restores ?? base
  const location = locationOf(storage, base, next)
  const moved = [base, origin].some((table) => table && table.metadata.location !== location)
  const { state, written, superseded } = await settleFiles(storage, next, location, moved)

  const metadata = withSchema(startingPoint(location, base, moved), next.fields)
  const [{ snapshot, rebuilt }, statePath] = await allOrFirstError([
    snapshotOf(storage, metadata, { state, written, origin, moved, lost: next.lostManifests, scrubs: next.erases }),
    writeState(storage, state),
    checkNoCatalogCommit(storage),
  ])
  const summary = {
    ...snapshot.summary,
    operation: OPERATIONS[next.erases ? 'maintain' : next.details.kind] ?? snapshot.summary.operation,
    ...commitToSummary({ id: next.id, version, statePath, details: next.details }),
  }
  // The earlier snapshots have most likely lost their manifests too.
  const complete = finished(metadata, { ...snapshot, summary }, next.config, rebuilt ? 1 : SNAPSHOTS_LISTED)
  const expire = next.erases ? withErasure : withExpiry
  return { metadata: next.expiresThrough ? expire(complete, next.expiresThrough) : complete, superseded }
}

/** Whether the table has been copied or moved since this version was committed. */
export function hasMoved({ metadata, storage }: Table): boolean {
  return placeOf(metadata.location) !== storage.uri
}

/**
 * Format 1 named local files by plain paths. A table keeps that spelling while it lists a snapshot that has it: to
 * another engine's expiry, a file with two addresses is two files, one of which is no longer needed.
 */
function locationOf({ uri }: Storage, base: Table | undefined, { expiresThrough, erases }: NextVersion): string {
  if (!base || hasMoved(base)) return addressOf(uri)
  const leavesNone = expiresThrough === base.version && (erases || Object.keys(base.metadata.refs).length === 1)
  return leavesNone ? addressOf(uri) : base.metadata.location
}

/** Like `Promise.all`, but no write is still under way when it throws. */
async function allOrFirstError<T extends readonly unknown[] | []>(promises: T) {
  await Promise.allSettled(promises)
  return Promise.all(promises)
}

/** Drops what has no live row left, and joins delete files that crowd each other or name the table's old place. */
async function settleFiles(
  storage: Storage,
  { state, files = [], deletes = [] }: NextVersion,
  location: string,
  moved: boolean,
) {
  const dead = deadRows([...state.deletes, ...deletes])
  const live = [...state.files, ...files].filter(({ path, rows }) => (dead.get(path) ?? 0) < rows)
  const old = deletesFor(state.deletes, live)
  const groups = moved ? old.filter(({ path }) => isVisible(path)).map((file) => [file]) : [deletesToFold(old)]
  // The new ones were written with full addresses.
  const misspelt = location === addressOf(storage.uri) ? [] : deletes.filter(({ path }) => isVisible(path))
  groups.push(...misspelt.map((file) => [file]))
  const written = (deletesFor(deletes, live) as Written<DeleteFile>[]).filter((file) => !misspelt.includes(file))
  for (const group of groups) written.push(...(await foldDeletes(storage, group, live, { location })))
  const folded = new Set(groups.flat())
  const withoutStats = <T extends object>(file: T) => ({ ...file, stats: undefined })
  return {
    state: {
      ...state,
      files: live.map(withoutStats),
      deletes: [...old.filter((file) => !folded.has(file)), ...written].map(withoutStats),
    },
    written: [...files, ...written],
    superseded: misspelt.map(({ path }) => path),
  }
}

/** After a move, the earlier snapshots name files at the old place, so other engines are not shown them. */
function startingPoint(location: string, base: Table | undefined, moved: boolean): TableMetadata {
  if (!base) return emptyMetadata(location)
  const { metadata } = base
  if (moved) {
    const forgotten = { refs: {}, snapshots: [], 'snapshot-log': [], 'metadata-log': [], statistics: undefined }
    return { ...metadata, ...forgotten, location }
  }
  const previous = {
    'metadata-file': `${location}/${metadataPath(base.version)}`,
    'timestamp-ms': metadata['last-updated-ms'],
  }
  return { ...metadata, 'metadata-log': [...metadata['metadata-log'], previous].slice(-SNAPSHOTS_LISTED) }
}

function finished(metadata: TableMetadata, snapshot: IcebergSnapshot, config: Config, listed: number): TableMetadata {
  const properties = {
    ...metadata.properties,
    [Property.format]: String(FORMAT_VERSION),
    [Property.config]: JSON.stringify(config),
    [Property.snapshot]: String(snapshot['snapshot-id']),
  }
  return keepSnapshots(withSnapshot({ ...metadata, properties }, snapshot), (_, age) => age < listed)
}
