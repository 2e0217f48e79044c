/** What the steps pass to each other. Every message is plain JSON whose size does not grow with the data. */

import type { FingerprintSet } from '../columns/fingerprint-set.js'
import type { ConfigInput, Mode } from '../config/schema.js'
import type { Action } from '../history/model.js'
import type { Batch, SourceFile } from '../sources/batches.js'
import type { IoCounts } from '../storage/metered.js'
import type { BatchReport } from '../table/commits.js'
import type { Table } from '../table/open.js'
import type { Warning } from '../warnings.js'

export interface BatchOptions {
  /** Replaces the table's configuration. */
  config?: ConfigInput
  key?: string[]
  mode?: Mode
  /** ISO 8601. Makes all the files one batch. */
  at?: string
  /** Scopes that the snapshot is whole for, though it has no row of them. */
  scope?: Record<string, string | null>[]
  replace?: boolean
  allowDeletes?: boolean
  allowMissingColumns?: boolean
  partitions?: number
  dryRun?: boolean
}

/** The work of a run. It can be large, so it travels through storage. */
export interface Job {
  kind: 'merge' | 'import'
  batch: Batch
  /** If several batches share the job, `batch` has all their files in order, and these say how many are whose. */
  members?: (Omit<Batch, 'files'> & { files: number })[]
  /** A file of the call's newest batch. The configuration may name columns that only later batches have. */
  later?: SourceFile[]
  options: BatchOptions
  /** A large JSON file's fields are not taken from a sample, as that has proved too small. */
  readWhole?: boolean
  /** The memory that the rows of one split or one range should take. */
  taskBytes: number
  /** The memory for the table's fingerprints. By default half of a task's. */
  fingerprintBytes?: number
}

/** One attempt at a job. After a `ConflictError` the job starts again as a new run. */
export interface Run {
  table: string
  id: string
  /** The folder or prefix that holds this run's plan, spills and results. */
  staging: string
  /** It is an `alter`, a retraction or an erase, which have steps of their own. */
  mends?: true
  /** The number of tasks in its second round of splits, which regroups the spills. */
  regrouping?: number
}

/** One split, or one key range, of a run. */
export interface Task {
  run: Run
  index: number
  /** On one machine the splits share these. It is no part of any message. */
  stored?: FingerprintSet
}

/** Opens the table's newest version. A caller that has it open already can spare the steps doing so again. */
export type Newest = () => Promise<Table | undefined>

/** Either `splits` is above 0, and they are to be run and then sealed, or the `ranges` are ready to merge. */
export interface Planned {
  run: Run
  splits: number
  ranges: number
  /** The table version that the run builds on; 0 for a new table. */
  baseVersion: number
}

/** What a dry run adds to the summary. Values are text, as `show` prints them. */
export interface Preview {
  /** For each tracked column that changed: in how many upserts, and in how many no other column did. */
  columns: { name: string; changed: number; alone: number }[]
  examples: {
    action: Action
    key: Record<string, string | null>
    changes: { column: string; from: string | null; to: string | null }[]
  }[]
}

export interface Summary extends BatchReport {
  table: string
  /** The table's version after the batch. */
  version: number
  committed: boolean
  io: IoCounts
  /** Left out if there are none. */
  warnings?: Warning[]
  preview?: Preview
  /** Of a shared job. `summariesOf` gives each its own summary. */
  members?: MemberSummary[]
}

export type MemberSummary = BatchReport & Pick<Summary, 'committed'>
