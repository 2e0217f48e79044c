/** The Iceberg snapshot of a new version: built on its parent's manifests, or from the state where those are lost. */
import { NotFoundError, Scd2Error } from '../errors.js'
import { Content, type DataFile, dataFileOf, type ManifestEntry } from '../iceberg/manifest.js'
import type { IcebergSnapshot, TableMetadata } from '../iceberg/metadata.js'
import { type ColumnStats, statsOf } from '../iceberg/metrics.js'
import { pathInTable } from '../iceberg/paths.js'
import { readFiles, writeSnapshot } from '../iceberg/snapshot.js'
import type { Storage } from '../storage/storage.js'
import { DELETE_FIELDS } from './deletes.js'
import { type DeleteFile, isVisible, type RowFile, type Written } from './files.js'
import type { Table } from './open.js'
import type { State } from './state.js'

export interface Contents {
  state: State
  written: Written<RowFile | DeleteFile>[]
  /** The version that the other files come from. */
  origin: Table | undefined
  /** Its files have other addresses now. */
  moved: boolean
  /** Its manifests are known to be lost. */
  lost?: boolean
  /** They are to keep no trace of files that are gone. */
  scrubs?: boolean
}

/** `rebuilt` says that it owes nothing to earlier manifests, and so has no bounds for the files that were in them. */
export async function snapshotOf(
  storage: Storage,
  metadata: TableMetadata,
  { state, written, origin, moved, lost, scrubs }: Contents,
): Promise<{ snapshot: IcebergSnapshot; rebuilt: boolean }> {
  const kept = new Set(visibleFiles(state).map(({ path }) => path))
  const described = (file: Written<RowFile | DeleteFile>): DataFile =>
    dataFileOf(`${metadata.location}/${file.path}`, 'targets' in file ? Content.deletes : Content.data, file)
  const parent = moved ? undefined : origin
  try {
    if (!lost) {
      const snapshot = await writeSnapshot(storage, metadata, parent?.snapshot, {
        added: written.filter(({ path }) => kept.has(path)).map(described),
        relocated: origin && moved ? await relocatedEntries(origin, kept, metadata.location) : [],
        removed: new Set(parent && visibleFiles(parent.state).flatMap(({ path }) => (kept.has(path) ? [] : path))),
        scrubs,
      })
      return { snapshot, rebuilt: false }
    }
  } catch (error) {
    if (!(error instanceof NotFoundError)) throw error
  }
  const fresh = new Map(written.map((file) => [file.path, file]))
  const added = visibleFiles(state).map((file) =>
    described(fresh.get(file.path) ?? { ...file, stats: statsFromState(file, metadata.location) }),
  )
  const snapshot = await writeSnapshot(storage, metadata, undefined, { added, relocated: [], removed: new Set() })
  return { snapshot, rebuilt: true }
}

/** Readers match a delete file to its data files by the bounds of its paths. The state knows no other bounds. */
function statsFromState(file: RowFile | DeleteFile, location: string): ColumnStats[] {
  if (!('targets' in file)) return []
  const uris = file.targets.map(([path]) => `${location}/${path}`)
  const paths = {
    id: DELETE_FIELDS[0].id,
    size: file.size,
    values: file.rows,
    nulls: 0,
    lower: uris[0],
    upper: uris.at(-1),
  }
  return statsOf(DELETE_FIELDS, [paths], Number.POSITIVE_INFINITY)
}

function visibleFiles({ files, deletes }: State): (RowFile | DeleteFile)[] {
  return [...files, ...deletes].filter(({ path }) => isVisible(path))
}

async function relocatedEntries(
  { storage, snapshot }: Table,
  paths: ReadonlySet<string>,
  location: string,
): Promise<ManifestEntry[]> {
  return (await readFiles(storage, snapshot)).flatMap((entry) => {
    const path = pathInTable(entry.data_file.file_path)
    return paths.has(path) ? { ...entry, data_file: { ...entry.data_file, file_path: `${location}/${path}` } } : []
  })
}

/** Whether any is missing or damaged. One bad read does not prove that. */
export async function hasLostManifests({ storage, snapshot }: Table): Promise<boolean> {
  const fails = () =>
    readFiles(storage, snapshot).then(
      () => false,
      (error) => (error instanceof Scd2Error && !(error instanceof NotFoundError) ? Promise.reject(error) : true),
    )
  return (await fails()) && fails()
}
