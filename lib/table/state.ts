import { partitionPoint } from '../columns/keys.js'
import type { Alterations } from '../config/altered.js'
import type { RulesRecord } from '../history/rules.js'
import type { Storage } from '../storage/storage.js'
import type { Accepted } from './accepted.js'
import { type DeleteFile, newStatePath, type RejectedFile, type RowFile } from './files.js'
import { readGzippedJson, writeGzippedJson } from './gzipped.js'

/** A snapshot or an extract that had no scope. Times here are microseconds since 1970, in UTC. */
export interface StoredSnapshot {
  time: string
  /** Its place among the records of rules. */
  rules: number
  /** A `dense` extract leaves evidence of the keys that it lacks, and a `sparse` one of those that it has. */
  extract?: 'dense' | 'sparse'
  /** A key was left unseen. */
  hasGaps?: true
}

export interface StoredTruncate {
  time: string
  sequence: string | null
  rules: number
}

/** What scd2 knows of a table version beyond what Iceberg does. Each commit writes one, and its snapshot names it. */
export interface State {
  files: RowFile[]
  deletes: DeleteFile[]
  scopes: RowFile[]
  rejected: RejectedFile[]
  accepted: Accepted
  /** How many retractions and lifts there have been. After one, an accepted batch may bring rows again. */
  withdrawals: number
  rules: RulesRecord[]
  /** In time order. */
  snapshots: StoredSnapshot[]
  truncates: StoredTruncate[]
  /** By field id, the earliest and the latest time at which a batch had the column. */
  columnsSince: Record<number, string>
  columnsUntil: Record<number, string>
  /** Columns of text that have never had a value, and so can still take any type. */
  untyped: string[]
  /** The lowest and the highest sequence of the last batch that had any. */
  lastSequences?: [low: string, high: string]
  /** The configuration has its mode only from the call that created the table. */
  modeIsOfCall?: true
  /** The table that an envelope's changes are of. */
  sourceTable?: string
  alterations?: Alterations
  /** The times of which anything has been retracted. */
  retracted?: string[]
  /** The file that has the hashes of erased keys. */
  erased?: { path: string; size: number }
  /** No id from this one on has been used. */
  nextId: string
  /** The newest start of an import that was given no time. */
  importedUntil?: string
  /** The sources of this commit alone. */
  sources: { uri: string; etag: string }[]
}

export const EMPTY_STATE: State = {
  files: [],
  deletes: [],
  scopes: [],
  rejected: [],
  accepted: { configs: [], newest: [], earlier: [] },
  withdrawals: 0,
  rules: [],
  snapshots: [],
  truncates: [],
  columnsSince: {},
  columnsUntil: {},
  untyped: [],
  nextId: '1',
  sources: [],
}

/** A state of format 1 lacks some fields until it is `upgraded`. */
export function readState(storage: Storage, path: string): Promise<State> {
  return readGzippedJson(storage, path)
}

export async function writeState(storage: Storage, state: State): Promise<string> {
  const path = newStatePath()
  await writeGzippedJson(storage, path, state)
  return path
}

/** Some sorted snapshots, with this one in place of any of its time. */
export function withSnapshot(snapshots: StoredSnapshot[], snapshot: StoredSnapshot | undefined): StoredSnapshot[] {
  if (!snapshot) return snapshots
  const place = partitionPoint(snapshots.length, (index) => BigInt(snapshots[index].time) < BigInt(snapshot.time))
  return snapshots.toSpliced(place, Number(snapshots[place]?.time === snapshot.time), snapshot)
}

/** Every file that a state names. */
export function filesOfState({
  files,
  deletes,
  scopes = [],
  rejected = [],
  accepted,
  erased,
}: State): { path: string; size: number }[] {
  return [...files, ...deletes, ...scopes, ...rejected, ...(accepted?.earlier ?? []), ...(erased ? [erased] : [])]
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
