/** What each commit says of itself, in the summary of its Iceberg snapshot. */
import type { Action } from '../history/model.js'
import type { IcebergSnapshot } from '../iceberg/metadata.js'

export type ActionCounts = Record<Action, number>

export function noActions(): ActionCounts {
  return { INSERT: 0, UPSERT: 0, DELETE: 0, NOACTION: 0 }
}

export interface BatchReport {
  /** The batch's time: ISO 8601, in UTC. */
  at: string
  timeSource: 'option' | 'name' | 'folder' | 'modified'
  /** Source rows that counted: neither `duplicates` nor `skipped`. */
  rows: number
  /** Exact copies of other rows. */
  duplicates: number
  /** Rows that `only` or `except` left out, or whose keys are erased. */
  skipped: number
  /** Those of them whose keys are erased. Left out if there are none. */
  erased?: number
  /** Bad rows that were set aside. Left out of the commits of format 1. */
  rejected?: number
  actions: ActionCounts
}

/** What `alter`, `retract` or `erase` did. It names no key. */
export interface MendReport {
  kind: 'alter' | 'retract' | 'erase' | 'lift'
  description: string
  /** Keys whose versions changed, or that were erased or let in again. */
  keys: number
  /** How many versions fewer the table has. */
  versionsRemoved: number
}

export type CommitDetails =
  | ({ kind: 'merge' | 'import'; replace: boolean; sources: string[]; sourceCount: number } & BatchReport)
  | MendReport
  | { kind: 'rewind'; toVersion: number }
  | { kind: 'maintain' }

export interface Commit {
  /** The id of the run that made it. */
  id: string
  version: number
  statePath: string
  details: CommitDetails
}

export function commitToSummary({ id, version, statePath, details }: Commit): Record<string, string> {
  return {
    'scd2.commit-id': id,
    'scd2.version': String(version),
    'scd2.state': statePath,
    'scd2.details': JSON.stringify(details),
  }
}

export function isOwnSnapshot(snapshot: IcebergSnapshot): boolean {
  return snapshot.summary?.['scd2.state'] !== undefined
}

export function commitOf({ summary }: IcebergSnapshot): Commit {
  return {
    id: summary['scd2.commit-id'],
    version: Number(summary['scd2.version']),
    statePath: summary['scd2.state'],
    details: JSON.parse(summary['scd2.details']),
  }
}
