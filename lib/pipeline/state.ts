/** What the construct, the three functions and `scd2 submit` agree on. No state grows with the data. */
import type { Problems } from '../problems.js'
import type { Run, Summary } from '../steps/messages.js'
import type { OpenStorage } from '../storage/storage.js'
import type { Request } from './request.js'
import type { Trigger } from './trigger.js'

export const MARKER = '_SUCCESS'

/** The construct hands this to each function, as JSON in `SCD2_DEPLOYMENT`. */
export interface Deployment {
  table: string
  landing: string
  trigger: Trigger
  taskBytes: number
  glue?: { database: string; table: string }
}

export interface Pipeline extends Deployment {
  open: OpenStorage
}

export interface Failure {
  name: string
  message: string
}

/** Where a stored list of batches is, and which of them is being merged. */
export interface Agenda {
  id: string
  position: number
  length: number
}

/** What an execution remembers from one run to the next. */
export interface Progress {
  request: Request
  agenda?: Agenda
  /** Runs that this execution has planned. */
  runs: number
  /** Races that the batch at hand has lost. */
  conflicts: number
  /** Of the batch that was merged last. */
  summary?: Summary
  /** Of batches that were passed over. The execution fails with them at its end. */
  failures: Problems<Failure>
}

/** A Map's items: the indexes themselves if they are few, else the key of an object that lists them. */
export type Tasks = { count: number } & ({ indexes: number[] } | { listKey: string })

/** The output of `validate` and `commit`. The state machine goes where `next` says. */
export type State =
  | { next: 'start'; input: unknown }
  | { next: 'plan' | 'hand over' | 'upkeep'; progress: Progress }
  | { next: 'wait'; progress: Progress; seconds: number }
  | { next: 'split' | 'merge'; progress: Progress; run: Run; tasks: Tasks }
  | { next: 'commit'; progress: Progress; run: Run }
  | { next: 'succeed'; progress: Progress; output: object }
  | { next: 'fail'; progress?: Progress; failure: Failure }
