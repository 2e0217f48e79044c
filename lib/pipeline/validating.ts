/** The work of the validate function: from an execution's input to the next batch's splits and ranges. */
import type { ConfigInput } from '../config/schema.js'
import { UsageError } from '../errors.js'
import { noProblems } from '../problems.js'
import type { Batch } from '../sources/batches.js'
import type { Planned, Run } from '../steps/messages.js'
import { newRun } from '../steps/staging.js'
import { plan, seal } from '../steps/validate.js'
import { batchAtHand, dropAgenda, storeAgenda } from './agenda.js'
import { dueFiles, findDue, optionsOf } from './due.js'
import { afterError, conclude, failureOf, withFailures } from './outcomes.js'
import { parseRequest } from './request.js'
import type { Pipeline, Progress, State } from './state.js'
import { listTasks, throwVerdict } from './tasks.js'

export async function validateNext(state: State, config: ConfigInput, pipeline: Pipeline): Promise<State> {
  switch (state.next) {
    case 'start':
      return start(state.input, config, pipeline)
    case 'plan':
    case 'wait':
      return planNext(state.progress, config, pipeline)
    case 'split':
      return sealSplits(state.progress, state.run, pipeline)
    default:
      throw new Error(`The validate function cannot ${state.next}.`)
  }
}

async function start(input: unknown, config: ConfigInput, pipeline: Pipeline): Promise<State> {
  let progress: Progress
  try {
    const { handedOver }: { handedOver?: Progress } = Object(input)
    progress = handedOver ?? { request: parseRequest(input), runs: 0, conflicts: 0, failures: noProblems() }
  } catch (error) {
    if (!(error instanceof UsageError)) throw error
    return { next: 'fail', failure: failureOf(error) }
  }
  return progress.request.kind === 'maintenance' ? { next: 'upkeep', progress } : planNext(progress, config, pipeline)
}

async function planNext(before: Progress, config: ConfigInput, pipeline: Pipeline): Promise<State> {
  const { table, taskBytes, open } = pipeline
  let progress = { ...before, runs: before.runs + 1 }
  let run: Run | undefined
  try {
    let batch = await batchStillDue(progress, pipeline)
    if (!batch) {
      await dropAgenda(progress.agenda, pipeline)
      progress.agenda = undefined
      const { batches, refusals } = await findDue(progress, config, pipeline)
      progress = withFailures(progress, refusals)
      // Glue may be behind even so, and only the commit function may write to it.
      if (batches.length === 0) return pipeline.glue ? { next: 'upkeep', progress } : await conclude(progress, pipeline)
      progress.agenda = await storeAgenda(batches, pipeline)
      batch = batches[0]
    }
    run = newRun(table)
    const job = { kind: 'merge' as const, batch, options: optionsOf(progress.request, config), taskBytes }
    return await fanOut(progress, await plan(run, job, open), pipeline)
  } catch (error) {
    return afterError(error, progress, run, pipeline)
  }
}

/** Undefined also if another execution has dealt with the batch meanwhile, which makes the whole agenda stale. */
async function batchStillDue({ agenda, request }: Progress, pipeline: Pipeline): Promise<Batch | undefined> {
  const batch = await batchAtHand(agenda, pipeline)
  if (!batch || request.kind === 'submission') return batch
  return (await dueFiles(batch.files, request, pipeline)).length > 0 ? batch : undefined
}

async function sealSplits(progress: Progress, run: Run, pipeline: Pipeline): Promise<State> {
  try {
    await throwVerdict(run, pipeline.open)
    return await fanOut(progress, await seal(run, pipeline.open), pipeline)
  } catch (error) {
    return afterError(error, progress, run, pipeline)
  }
}

async function fanOut(progress: Progress, { run, splits, ranges }: Planned, { open }: Pipeline): Promise<State> {
  if (splits > 0) return { next: 'split', progress, run, tasks: await listTasks(run, 'split', splits, open) }
  if (ranges > 0) return { next: 'merge', progress, run, tasks: await listTasks(run, 'merge', ranges, open) }
  return { next: 'commit', progress, run }
}
