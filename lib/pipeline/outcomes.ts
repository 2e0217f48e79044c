/** Where an execution goes once a run has ended, well or badly. */
import { ConflictError } from '../errors.js'
import { readNewest } from '../iceberg/versions.js'
import type { Run } from '../steps/messages.js'
import { discard } from '../steps/staging.js'
import { noActions } from '../table/commits.js'
import { LOST_VERSION } from '../table/lost.js'
import { agendaOfNextRun, dropAgenda, filesOf, groupsLeft, halveFirst } from './agenda.js'
import type { Pipeline } from './deployment.js'
import { withoutValues } from './events.js'
import { FAULT_CODE, joinFailures, messageIn, withFailures } from './failures.js'
import { type Refusal, refuse } from './refusals.js'
import { isByHand } from './request.js'
import type { Fault, Progress, State } from './state.js'
import { isVerdict } from './tasks.js'

/** Each race has a winner, so this many files can land at the very same time. */
const MAX_CONFLICTS = 40
const MAX_CONFLICT_SECONDS = 120
const MAX_TURN_SECONDS = 30

/** A run adds at most about 300 events to an execution's history, retries aside, and the history holds 25,000. */
const MAX_RUNS = 50

export async function afterBatch(progress: Progress, pipeline: Pipeline): Promise<State> {
  const { agenda } = progress
  if (agenda && agenda.position + 1 < agenda.length) {
    return goOn({ ...progress, conflicts: 0, agenda: { ...agenda, position: agenda.position + 1 } })
  }
  await dropAgenda(agenda, pipeline)
  return conclude(progress, pipeline)
}

/** What is no verdict is thrown on, for the state machine to retry. */
export async function afterError(
  error: unknown,
  progress: Progress,
  run: Run | undefined,
  pipeline: Pipeline,
): Promise<State> {
  if (!isVerdict(error)) throw error
  if (run) await discard(run, pipeline.open)
  if (error instanceof ConflictError) return afterConflict(error, progress, pipeline)
  // The table is at fault, and would refuse every file.
  if (error.code === LOST_VERSION) return giveUp(error, progress, pipeline)
  return passOver(error, progress, pipeline)
}

/** The state machine has given up on a step. The input of that step says which batch it was working on. */
export async function afterFault(fault: Fault, before: Progress, run: Run | undefined, pipeline: Pipeline) {
  if (run) await discard(run, pipeline.open)
  const listed = run ? undefined : await agendaOfNextRun(before, pipeline)
  const progress = { ...before, runs: before.runs + 1, agenda: listed ?? before.agenda }
  const subject = filesOf((await groupsLeft(progress.agenda, pipeline))[0])[0]?.uri ?? pipeline.table
  const message =
    `A function could not finish its work on ${subject} (${fault.Error}: ${messageIn(fault.Cause ?? '')}). ` +
    'If it ran out of time or memory, raise memoryMiB or lower taskSize, or send a huge compressed file in parts.'
  return passOver({ name: fault.Error, message, code: FAULT_CODE, problems: [] }, progress, pipeline)
}

async function passOver(refusal: Refusal, before: Progress, pipeline: Pipeline): Promise<State> {
  const { request, agenda } = before
  const groups = await groupsLeft(agenda, pipeline)
  if (groups[0]?.length > 1) return goOn({ ...before, agenda: await halveFirst(groups, before, pipeline) })
  const files = filesOf(groups[0])
  const progress = (await refuse(refusal, files, request, pipeline)) ? withFailures(before, [refusal]) : before
  if (!isByHand(request)) return afterBatch(progress, pipeline)
  await dropAgenda(agenda, pipeline)
  return conclude(progress, pipeline)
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
  if (again.conflicts < MAX_CONFLICTS) return backOff(again, Math.min(2 ** again.conflicts, MAX_CONFLICT_SECONDS))
  const message = `Gave up after ${MAX_CONFLICTS} attempts; submit it again. The last one: ${error.message}`
  return giveUp(new ConflictError(message), again, pipeline)
}

export function awaitTurn(progress: Progress): State {
  const waits = (progress.waits ?? 0) + 1
  return backOff({ ...progress, waits }, Math.min(2 ** (waits + 1), MAX_TURN_SECONDS))
}

export function goOn(progress: Progress): State {
  return handOver(progress) ?? { next: 'plan', progress }
}

function backOff(progress: Progress, maxSeconds: number): State {
  return handOver(progress) ?? { next: 'wait', progress, seconds: Math.floor(Math.random() * maxSeconds) }
}

function handOver(progress: Progress): State | undefined {
  return progress.runs < MAX_RUNS ? undefined : { next: 'hand over', progress: { ...progress, runs: 0 } }
}

/** The last state: the failures if there were any, else `output` or the last batch's summary. */
export async function conclude(progress: Progress, pipeline: Pipeline, output?: object): Promise<State> {
  const failure = joinFailures(progress)
  if (failure) return { next: 'fail', progress, failure }
  const summary = progress.summary && withoutValues(progress.summary)
  return { next: 'succeed', progress, output: output ?? summary ?? (await idleSummary(pipeline)) }
}

async function idleSummary({ table, open }: Pipeline) {
  const version = (await readNewest(open(table)))?.version ?? 0
  return { table, version, committed: false, rows: 0, actions: noActions(), reason: 'Nothing new has landed.' }
}
