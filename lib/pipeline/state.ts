/** What the state machine, the three functions and `scd2 submit` agree on. No state grows with the data. */
import type { Problems } from '../problems.js'
import type { Run, Summary } from '../steps/messages.js'
import type { Request } from './request.js'

export interface Failure {
  name: string
  message: string
  code?: string
}

/** Where a stored list of batches is, and which of its groups is being merged. */
export interface Agenda {
  id: string
  position: number
  length: number
}

/** What an execution remembers from one run to the next. */
export interface Progress {
  /** Of this execution alone. */
  id: string
  request: Request
  /** The name of the table, in a deployment of many. */
  table?: string
  agenda?: Agenda
  /** Runs that this execution has planned, or waited to plan. */
  runs: number
  /** Races that the batch at hand has lost. */
  conflicts: number
  /** Times that it has found no turn free. */
  waits?: number
  /** Of the batch that was merged last. */
  summary?: Summary
  /** Of batches that were passed over. The execution fails with them at its end. */
  failures: Problems<Failure>
  /** Why the catalog is behind, if it was when last tried. */
  unpublished?: Failure
}

/** A Map's items: the indexes themselves if they are few, else the key of an object that lists them. */
export type Tasks = { count: number } & ({ indexes: number[] } | { listKey: string })

/** What Step Functions caught of a function that crashed, or ran out of time or memory. */
export interface Fault {
  Error: string
  Cause?: string
}

/** The output of `validate` and `commit`. The state machine goes where `next` says. */
export type State =
  | { next: 'start'; input: unknown; id?: string }
  | { next: 'plan' | 'hand over' | 'upkeep'; progress: Progress }
  | { next: 'wait'; progress: Progress; seconds: number }
  | { next: 'split' | 'merge'; progress: Progress; run: Run; tasks: Tasks }
  | { next: 'commit'; progress: Progress; run: Run }
  /** Starts an execution with the same request for each of the tables. */
  | { next: 'dispatch'; request: Request; tables: string[]; afterwards: State }
  | { next: 'succeed'; progress: Progress; output: object }
  | { next: 'fail'; progress?: Progress; failure: Failure }
