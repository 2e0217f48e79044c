/** Where an execution goes once a run has ended, well or badly. */
import { ConflictError, RefusalError } from '../errors.js'
import { readNewest } from '../iceberg/versions.js'
import { addProblem } from '../problems.js'
import type { Run } from '../steps/messages.js'
import { discard } from '../steps/staging.js'
import { noActions } from '../table/commits.js'
import { recordOutcome } from '../table/source-record.js'
import { batchAtHand, dropAgenda } from './agenda.js'
import type { Failure, Pipeline, Progress, State } from './state.js'
import { isVerdict } from './tasks.js'

/** Each race has a winner, so this many files can land at the very same time. */
const MAX_CONFLICTS = 40
const MAX_WAIT_SECONDS = 120

/** A run adds at most about 300 events to an execution's history, retries aside, and the history holds 25,000. */
const MAX_RUNS = 50

/** Step Functions takes a cause of 32,768 characters. */
const MAX_CAUSE_BYTES = 30_000

export async function afterBatch(progress: Progress, pipeline: Pipeline): Promise<State> {
  const { agenda } = progress
  if (agenda && agenda.position + 1 < agenda.length) {
    const onward = { ...progress, conflicts: 0, agenda: { ...agenda, position: agenda.position + 1 } }
    return handOver(onward) ?? { next: 'plan', progress: onward }
  }
  await dropAgenda(agenda, pipeline)
  return conclude(progress, pipeline)
}

/** Faults are thrown on, for the state machine to retry. */
export async function afterError(
  error: unknown,
  progress: Progress,
  run: Run | undefined,
  pipeline: Pipeline,
): Promise<State> {
  if (!isVerdict(error)) throw error
  const { table, open } = pipeline
  if (run) await discard(run, open)
  if (error instanceof ConflictError) return afterConflict(error, progress, pipeline)

  if (progress.request.kind === 'submission') return giveUp(error, progress, pipeline)
  // A wrong configuration is not the file's fault, so the schedule tries the file again.
  const refused = error instanceof RefusalError ? await batchAtHand(progress.agenda, pipeline) : undefined
  if (refused) await recordOutcome(open(table), refused.files, 'refused')
  return afterBatch(withFailures(progress, [error]), pipeline)
}

/** Fails the execution, whatever batches are left. */
export async function giveUp(error: unknown, progress: Progress, pipeline: Pipeline): Promise<State> {
  if (!isVerdict(error)) throw error
  await dropAgenda(progress.agenda, pipeline)
  return conclude(withFailures(progress, [error]), pipeline)
}

async function afterConflict(error: ConflictError, progress: Progress, pipeline: Pipeline): Promise<State> {
  // Without its agenda, the next run lists the sources again.
  await dropAgenda(progress.agenda, pipeline)
  const again = { ...progress, agenda: undefined, conflicts: progress.conflicts + 1 }
  if (again.conflicts < MAX_CONFLICTS) {
    const seconds = Math.floor(Math.random() * Math.min(2 ** again.conflicts, MAX_WAIT_SECONDS))
    return handOver(again) ?? { next: 'wait', progress: again, seconds }
  }
  const message = `Gave up after ${MAX_CONFLICTS} attempts; submit the batch again. The last one: ${error.message}`
  return giveUp(new ConflictError(message), again, pipeline)
}

function handOver(progress: Progress): State | undefined {
  return progress.runs < MAX_RUNS ? undefined : { next: 'hand over', progress: { ...progress, runs: 0 } }
}

export function withFailures(progress: Progress, errors: Error[]): Progress {
  const failures = structuredClone(progress.failures)
  for (const error of errors) {
    const room = MAX_CAUSE_BYTES - Buffer.byteLength(JSON.stringify(failures))
    if (room > 1000) addProblem(failures, () => failureOf(error, room))
    else failures.total++
  }
  return { ...progress, failures }
}

export function failureOf({ name, message }: Error, maxBytes = MAX_CAUSE_BYTES): Failure {
  const bytes = Buffer.from(message)
  return { name, message: bytes.length > maxBytes ? `${bytes.toString('utf8', 0, maxBytes)}…` : message }
}

/** The last state: the failures if there were any, else the last batch's summary. */
export async function conclude(progress: Progress, pipeline: Pipeline): Promise<State> {
  const { first, total } = progress.failures
  if (total === 0) return { next: 'succeed', progress, output: progress.summary ?? (await idleSummary(pipeline)) }
  const rest = total > first.length ? [`And ${total - first.length} more batches (${total} in all).`] : []
  const message = [...first.map((failure) => failure.message), ...rest].join('\n\n')
  return { next: 'fail', progress, failure: { name: first[0].name, message } }
}

async function idleSummary({ table, open }: Pipeline) {
  const version = (await readNewest(open(table)))?.version ?? 0
  return { table, version, committed: false, rows: 0, actions: noActions(), reason: 'Nothing new has landed.' }
}
