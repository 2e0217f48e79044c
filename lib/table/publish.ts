/** Makes the next version of a table, with one conditional write. */
import type { Field } from '../columns/types.js'
import type { Config } from '../config/schema.js'
import { ConflictError } from '../errors.js'
import { Content, dataFileOf, type ManifestEntry } from '../iceberg/manifest.js'
import {
  emptyMetadata,
  type IcebergSnapshot,
  keepSnapshots,
  type TableMetadata,
  withSchema,
  withSnapshot,
} from '../iceberg/metadata.js'
import { pathInTable } from '../iceberg/paths.js'
import { readFiles, writeSnapshot } from '../iceberg/snapshot.js'
import { advanceHint, createVersion, metadataPath, readNewest } from '../iceberg/versions.js'
import type { Storage } from '../storage/storage.js'
import { type CommitDetails, commitToSummary } from './commits.js'
import { deletesToFold } from './compaction.js'
import { foldDeletes } from './deletes.js'
import { type DeleteFile, isVisible, type RowFile, type Written } from './files.js'
import { checkNoCatalogCommit, FORMAT_VERSION, Property, type Table } from './open.js'
import { deadRows, deletesFor, type State, writeState } from './state.js'

/** The metadata file lists this many snapshots, so its size is bounded. Older versions stay readable by scd2. */
const SNAPSHOTS_LISTED = 256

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
}

/** Returns the new version's number, or throws a `ConflictError` if another commit took it. */
export async function publish(storage: Storage, base: Table | undefined, next: NextVersion): Promise<number> {
  const version = (base?.version ?? 0) + 1
  const origin = next.restores ?? base
  const moved = [base, origin].some((table) => table && table.metadata.location !== storage.uri)
  const { state, written } = await settleFiles(storage, next, moved)

  const before = new Set(base && !moved ? visiblePaths(base.state) : [])
  const after = new Set(visiblePaths(state))
  const added = written.filter(({ path }) => after.has(path))
  const returning = new Set([...after].filter((path) => !before.has(path)))
  for (const { path } of added) returning.delete(path)

  const metadata = withSchema(startingPoint(storage, base, moved), next.fields)
  const [snapshot, statePath] = await allOrFirstError([
    writeSnapshot(storage, metadata, {
      added: added.map((file) =>
        dataFileOf(`${storage.uri}/${file.path}`, 'targets' in file ? Content.deletes : Content.data, file),
      ),
      restored: origin && returning.size > 0 ? await entriesOf(origin, returning) : [],
      removed: new Set([...before].filter((path) => !after.has(path))),
    }),
    writeState(storage, state),
    checkNoCatalogCommit(storage),
  ])
  const operation = next.details.kind === 'maintain' ? 'replace' : snapshot.summary.operation
  const summary = {
    ...snapshot.summary,
    operation,
    ...commitToSummary({ id: next.id, version, statePath, details: next.details }),
  }

  // Another engine's cleanup may free old numbers, so a free number alone does not show that this one is next.
  const stillNewest = (await readNewest(storage))?.version === base?.version
  if (
    !stillNewest ||
    !(await createVersion(storage, version, finished(metadata, { ...snapshot, summary }, next.config)))
  ) {
    throw new ConflictError(`Another commit made version ${version} of ${storage.uri} first.`)
  }
  await advanceHint(storage, version)
  return version
}

/** Like `Promise.all`, but no write is still under way when it throws. */
async function allOrFirstError<T extends readonly unknown[] | []>(promises: T) {
  await Promise.allSettled(promises)
  return Promise.all(promises)
}

function visiblePaths({ files, deletes }: State): string[] {
  return [...files, ...deletes].map(({ path }) => path).filter(isVisible)
}

/** Drops what has no live row left, and joins delete files that crowd each other or name the table's old place. */
async function settleFiles(storage: Storage, { state, files = [], deletes = [] }: NextVersion, moved: boolean) {
  const dead = deadRows([...state.deletes, ...deletes])
  const live = [...state.files, ...files].filter(({ path, rows }) => (dead.get(path) ?? 0) < rows)
  const old = deletesFor(state.deletes, live)
  const groups = moved ? old.filter(({ path }) => isVisible(path)).map((file) => [file]) : [deletesToFold(old)]
  const written = deletesFor(deletes, live) as Written<DeleteFile>[]
  for (const group of groups) written.push(...(await foldDeletes(storage, group, live)))
  const folded = new Set(groups.flat())
  const withoutStats = <T extends object>(file: T) => ({ ...file, stats: undefined })
  return {
    state: {
      ...state,
      files: live.map(withoutStats),
      deletes: [...old.filter((file) => !folded.has(file)), ...written].map(withoutStats),
    },
    written: [...files, ...written],
  }
}

async function entriesOf({ storage, snapshot }: Table, paths: ReadonlySet<string>): Promise<ManifestEntry[]> {
  return (await readFiles(storage, snapshot)).flatMap((entry) => {
    const path = pathInTable(entry.data_file.file_path)
    return paths.has(path) ? { ...entry, data_file: { ...entry.data_file, file_path: `${storage.uri}/${path}` } } : []
  })
}

/** After a move, the earlier snapshots name files at the old place, so other engines are not shown them. */
function startingPoint({ uri }: Storage, base: Table | undefined, moved: boolean): TableMetadata {
  if (!base) return emptyMetadata(uri)
  const { metadata } = base
  if (moved) return { ...metadata, location: uri, refs: {}, snapshots: [], 'snapshot-log': [], 'metadata-log': [] }
  const previous = {
    'metadata-file': `${uri}/${metadataPath(base.version)}`,
    'timestamp-ms': metadata['last-updated-ms'],
  }
  return { ...metadata, 'metadata-log': [...metadata['metadata-log'], previous].slice(-SNAPSHOTS_LISTED) }
}

function finished(metadata: TableMetadata, snapshot: IcebergSnapshot, config: Config): TableMetadata {
  const properties = {
    ...metadata.properties,
    [Property.format]: String(FORMAT_VERSION),
    [Property.config]: JSON.stringify(config),
    [Property.snapshot]: String(snapshot['snapshot-id']),
  }
  return keepSnapshots(withSnapshot({ ...metadata, properties }, snapshot), (_, age) => age < SNAPSHOTS_LISTED)
}
