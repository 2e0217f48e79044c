import type { Config } from '../config/schema.js'
import { type Cells, type Grid, UNSEEN } from './cells.js'
import type { Clock, Tick, Time } from './clock.js'
import type { Rules } from './rules.js'

export type Action = 'INSERT' | 'UPSERT' | 'DELETE' | 'NOACTION'

/** Where each kind of observation stands among those of one instant. The last three go by their sequences first. */
const ORDER = {
  /** The end of an imported version. */
  importedEnd: 0,
  /** A delete that an import flagged but did not date. It gives way to anything that is learned of its version. */
  assumedEnd: 0,
  /** By a snapshot or an extract. */
  snapshot: 1,
  truncate: 2,
  /** A delete that any change of its time and sequence outranks. */
  oldImage: 3,
  change: 3,
}

export type Kind = keyof typeof ORDER

/** "At this time the key had these values", or, with no cells, "did not exist". */
export interface Observation {
  time: Time
  kind: Kind
  /** In the form of `sequenceKey`. */
  sequence: string | null
  /** Where its row stood, if `duplicates` lets that order what nothing else does. See `rankOf`. */
  rank: string
  cells: Cells | undefined
  /** When a row of a snapshot says that it changed. */
  rowTime: Time | undefined
  rules: Rules
  /** Its ignored cells were not kept. Those here are its version's, and serve only if there is nothing before. */
  isPartial: boolean
  /** The source row that brought it, if it is of the batch being merged. */
  sourceRow: number | undefined
}

export function observationOf(kind: Kind, time: Time, cells: Cells | undefined, rules: Rules): Observation {
  return {
    time,
    kind,
    sequence: null,
    rank: '',
    cells,
    rowTime: undefined,
    rules,
    isPartial: false,
    sourceRow: undefined,
  }
}

/** Format 1 shows one only as a change that always starts a version. */
export function isImportedStart({ kind, rules }: Observation): boolean {
  return kind === 'change' && (rules.origin === 'import' || (rules.origin === 'format-1' && rules.keepUnchanged))
}

/** An observation's cells, with those that were not kept unseen. */
export function keptCells({ cells, rules, isPartial }: Observation, grid: Grid): Cells | undefined {
  if (cells === undefined || !isPartial) return cells
  return grid.with(cells, rules.ignored, (column) => (rules.leftOut.includes(column) ? undefined : UNSEEN))
}

/** A snapshot may always delete this many keys, however small the table. */
export const FREE_DELETES = 10

/** A batch that observed keys without leaving evidence of each. */
export interface Snapshot {
  time: Time
  rules: Rules
  /** A key that it lacks did not exist. Otherwise it is an extract, and such a key is unseen. */
  whole: boolean
  /** It may have left a key unseen. */
  hasGaps: boolean
}

/** What has observed a key along with all the others of its scope. Each list is sorted. */
export interface Sweeps {
  snapshots: readonly Snapshot[]
  truncates: readonly Observation[]
}

/** An end is the true one: the next start or the delete, with no offset taken off. */
export interface Version {
  start: Tick
  end: Tick | undefined
  cells: Cells
  /** It covers an absence, and is no state of the key. */
  marker: boolean
  /** What `deletedColumn` says of it. */
  deleted: boolean
}

/** A version as a row of the table. */
export interface VersionRow extends Version {
  /** Its end column shows no end. Under `deletes: flag` that is also true of the last version of a deleted key. */
  open: boolean
  id: bigint | undefined
}

/** An imported row may be empty. It is kept, but is no part of the timeline. */
export function everHeld({ start, end }: Version): boolean {
  return end === undefined || end > start
}

/** What is the same for every observation of a table. */
export interface Frame {
  clock: Clock
  grid: Grid
  deletes: Config['deletes']
  hasDeletedColumn: boolean
  /** See `columnsToRemember`. */
  remembered: readonly number[]
  /** Whether it is an `alter` that has made the version of this start equal to the one before. */
  mayJoin?: (start: Tick) => boolean
}

export function compareValues<T extends bigint | string>(a: T, b: T): number {
  return a < b ? -1 : a > b ? 1 : 0
}

/** Two observations of one moment are rivals, unless their ranks order them. */
export function compareMoments(a: Observation, b: Observation): number {
  if (a.time !== b.time) return a.time < b.time ? -1 : 1
  const order = ORDER[a.kind] - ORDER[b.kind]
  if (Math.min(ORDER[a.kind], ORDER[b.kind]) < ORDER.truncate && order !== 0) return order
  return compareValues(a.sequence ?? '', b.sequence ?? '') || order
}

export function compareObservations(a: Observation, b: Observation): number {
  return compareMoments(a, b) || compareValues(a.rank, b.rank)
}
