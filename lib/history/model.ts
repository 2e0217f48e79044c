import type { Config } from '../config/schema.js'
import type { Clock } from './clock.js'
import type { Comparer, Values } from './values.js'

export type Action = 'INSERT' | 'UPSERT' | 'DELETE' | 'NOACTION'

/** "At this time the key had these values", or, with no values, "did not exist". */
export interface Observation {
  /** Microseconds, UTC. */
  time: bigint
  kind: 'snapshot' | 'change'
  /** In the form of `sequenceKey`. */
  sequence: string | null
  values: Values | undefined
  /** When a row of a snapshot says that it changed. */
  rowTime: bigint | undefined
  /** Its nulls mean "as before". */
  fills: boolean
  /** It starts a version even if nothing changed. */
  pinned: boolean
  /** The source row that brought it, if it is of the batch being merged. */
  sourceRow: number | undefined
  /** Set where today's rules find a change in it that the rules of its time did not. It counts with these values. */
  counted?: Values
  /** Its overwritten columns were not kept. */
  inexact?: true
}

/** A snapshot observes every key. It keeps the rules that it arrived under, whatever the configuration becomes. */
export interface Snapshot {
  time: bigint
  fills: boolean
  pinned: boolean
  /** The earliest row time in it that may have started a version. */
  earliest: bigint
}

/** Starts and ends are in ticks. An end is the true one: the next start or the delete, with no offset taken off. */
export interface Version {
  start: bigint
  end: bigint | undefined
  values: Values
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

export interface Rules {
  clock: Clock
  comparer: Comparer
  deletes: Config['deletes']
  hasDeletedColumn: boolean
}

export function compareValues<T extends bigint | string>(a: T, b: T): number {
  return a < b ? -1 : a > b ? 1 : 0
}

/** By time; at one instant a snapshot comes first, then changes by sequence, those without one first. */
export function compareObservations(a: Observation, b: Observation): number {
  if (a.time !== b.time) return compareValues(a.time, b.time)
  if (a.kind !== b.kind) return a.kind === 'snapshot' ? -1 : 1
  return compareValues(a.sequence ?? '', b.sequence ?? '')
}

/** What a snapshot observed of a key. */
export function seenIn({ time, fills, pinned }: Snapshot, values: Values | undefined): Observation {
  return { time, kind: 'snapshot', sequence: null, values, rowTime: undefined, fills, pinned, sourceRow: undefined }
}
