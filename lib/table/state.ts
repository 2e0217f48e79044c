import { gunzipSync, gzipSync } from 'node:zlib'
import type { Snapshot } from '../history/model.js'
import type { Storage } from '../storage/storage.js'
import { type DeleteFile, newStatePath, type RowFile } from './files.js'

/** A `Snapshot` as JSON, with its times in microseconds. */
export interface StoredSnapshot {
  time: string
  fills?: true
  pinned?: true
  earliest?: string
  /** The ids of the columns that were not tracked. A repeat is compared as the snapshot first was. */
  ignored?: number[]
  overwritten?: number[]
}

/** What scd2 knows of a table version beyond what Iceberg does. Each commit writes one, and its snapshot names it. */
export interface State {
  files: RowFile[]
  deletes: DeleteFile[]
  /** In time order. */
  snapshots: StoredSnapshot[]
  /** By field id, the earliest time at which a batch had the column. */
  columnsSince: Record<number, string>
  /** No id from this one on has been used. */
  nextId: string
  /** The newest start of an import that was given no time. */
  importedUntil?: string
  /** The sources of this commit alone. */
  sources: { uri: string; etag: string }[]
}

export const EMPTY_STATE: State = { files: [], deletes: [], snapshots: [], columnsSince: {}, nextId: '1', sources: [] }

export async function readState(storage: Storage, path: string): Promise<State> {
  const bytes = await storage.read(path)
  try {
    return JSON.parse(gunzipSync(bytes).toString())
  } catch (cause) {
    throw new Error(`${storage.uri}/${path} is damaged: it is not gzipped JSON`, { cause })
  }
}

export async function writeState(storage: Storage, state: State): Promise<string> {
  const path = newStatePath()
  await storage.write(path, gzipSync(JSON.stringify(state), { level: 1 }))
  return path
}

export function snapshotOf({ time, fills, pinned, earliest = time }: StoredSnapshot): Snapshot {
  return { time: BigInt(time), fills: fills === true, pinned: pinned === true, earliest: BigInt(earliest) }
}

/** How many rows of each file have been deleted. */
export function deadRows(deletes: readonly DeleteFile[]): Map<string, number> {
  const dead = new Map<string, number>()
  for (const [path, count] of deletes.flatMap(({ targets }) => targets)) dead.set(path, (dead.get(path) ?? 0) + count)
  return dead
}

/** The delete files that bear on any of these files. */
export function deletesFor(deletes: readonly DeleteFile[], files: readonly RowFile[]): DeleteFile[] {
  const paths = new Set(files.map(({ path }) => path))
  return deletes.filter(({ targets }) => targets.some(([path]) => paths.has(path)))
}
