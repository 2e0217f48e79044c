/** The work of the validate function: from an execution's input to the next batch's splits and ranges. */
import type { Batch } from '../sources/batches.js'
import type { Planned, Run } from '../steps/messages.js'
import { newRun } from '../steps/staging.js'
import { plan } from '../steps/validate.js'
import type { Mending } from '../upkeep/mend/messages.js'
import { batchAtHand, dropAgenda, lastBatch, storeAgenda } from './agenda.js'
import { isRewoundCopy } from './copies.js'
import { hasMany, type Pipeline, type Site } from './deployment.js'
import { dispatch } from './dispatch.js'
import { dueFiles, findDue, optionsOf } from './due.js'
import { withFailures } from './failures.js'
import { noteLayout } from './layout.js'
import { afterBatch, afterError, afterFault, awaitTurn, conclude } from './outcomes.js'
import { isDryRun } from './request.js'
import { onTable } from './routing.js'
import type { Fault, Progress, State } from './state.js'
import { mendings, stepsOf } from './steps.js'
import { listTasks, throwVerdict } from './tasks.js'
import { takeTurn } from './turns.js'
import { checkTables } from './watch.js'

export function validateNext(state: State & { fault?: Fault }, site: Site): Promise<State> {
  return onTable(state, site, async (progress, pipeline) => {
    if (state.fault) return afterFault(state.fault, progress, 'run' in state ? state.run : undefined, pipeline)
    if (state.next === 'split') return sealSplits(progress, state.run, pipeline)
    const { request } = progress
    if (request.kind === 'check') return conclude(progress, pipeline, await checkTables(site))
    if (hasMany(site) && !pipeline.name) return dispatch(progress, pipeline)

    const next = { ...progress, runs: progress.runs + 1 }
    if (request.kind !== 'maintenance' && request.kind !== 'mending') return planNext(next, pipeline)
    if ((await takeTurn(next, pipeline)) !== 'granted') return awaitTurn(next)
    return request.kind === 'mending'
      ? planMending(request.mending, next, pipeline)
      : { next: 'upkeep', progress: next }
  })
}

async function planMending(mending: Mending, progress: Progress, pipeline: Pipeline): Promise<State> {
  const { table, site, open } = pipeline
  const run = newRun(table)
  try {
    return await fanOut(progress, await (await mendings()).planMending(run, mending, site.taskBytes, open), pipeline)
  } catch (error) {
    return afterError(error, progress, run, pipeline)
  }
}

async function planNext(before: Progress, pipeline: Pipeline): Promise<State> {
  const { table, site, open } = pipeline
  let progress = before
  let run: Run | undefined
  try {
    let batch = await batchStillDue(progress, pipeline)
    if (!batch) {
      await dropAgenda(progress.agenda, pipeline)
      progress = { ...progress, agenda: undefined }
      const { batches, refusals } = await findDue(progress, pipeline)
      progress = withFailures(progress, refusals)
      const hasWork = batches.length + refusals.length > 0
      if (hasWork && !hasMany(site) && !isDryRun(progress.request)) await noteLayout(site)
      // The catalog may be behind even so, and only the commit function may write to it.
      if (batches.length === 0)
        return pipeline.catalog ? { next: 'upkeep', progress } : await conclude(progress, pipeline)
      progress = { ...progress, agenda: await storeAgenda(batches, progress, pipeline) }
      batch = batches[0]
    }
    if (progress.request.kind !== 'submission' && (await isRewoundCopy(batch, pipeline))) {
      return await afterBatch(progress, pipeline)
    }
    const turn = await takeTurn(progress, pipeline, batch)
    if (turn === 'wait') return awaitTurn(progress)
    if (turn === 'covered') return await afterBatch(progress, pipeline)
    progress = { ...progress, waits: undefined }
    run = newRun(table)
    const later = (await lastBatch(progress.agenda, pipeline))?.files.slice(-1)
    const options = optionsOf(progress.request, pipeline)
    const job = { kind: 'merge' as const, batch, later, options, taskBytes: site.taskBytes }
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
    const { seal } = await stepsOf(run)
    return await fanOut(progress, await seal(run, pipeline.open), pipeline)
  } catch (error) {
    return afterError(error, progress, run, pipeline)
  }
}

async function fanOut(progress: Progress, { run, splits, ranges }: Planned, { site }: Pipeline): Promise<State> {
  if (splits > 0) return { next: 'split', progress, run, tasks: await listTasks(run, 'split', splits, site) }
  if (ranges > 0) return { next: 'merge', progress, run, tasks: await listTasks(run, 'merge', ranges, site) }
  return { next: 'commit', progress, run }
}
