/** The work of the validate function: from an execution's input to the next batch's splits and ranges. */

import type { Planned, Run } from '../steps/messages.js'
import { together } from '../steps/sharing.js'
import { newRun } from '../steps/staging.js'
import { plan } from '../steps/validate.js'
import type { Mending } from '../upkeep/mend/messages.js'
import { dropAgenda, filesOf, type Group, groupsLeft, storeAgenda } from './agenda.js'
import { keepCopiesOut } from './copies.js'
import { hasMany, type Pipeline, type Site } from './deployment.js'
import { dispatch } from './dispatch.js'
import { dueFiles, findDue, optionsOf } from './due.js'
import { withFailures } from './failures.js'
import { noteLayout } from './layout.js'
import { afterBatch, afterError, afterFault, awaitTurn, conclude, goOn } from './outcomes.js'
import { isByHand, isDryRun } from './request.js'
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
  const { request } = before
  let progress = before
  let run: Run | undefined
  try {
    let groups = await groupsStillDue(progress, pipeline)
    if (groups.length === 0) {
      await dropAgenda(progress.agenda, pipeline)
      progress = { ...progress, agenda: undefined }
      const due = await findDue(progress, pipeline)
      groups = due.groups
      progress = withFailures(progress, due.refusals)
      if (groups.length + due.refusals.length > 0 && !hasMany(site) && !isDryRun(request)) await noteLayout(site)
      // The catalog may be behind even so, and only the commit function may write to it.
      if (groups.length === 0)
        return pipeline.catalog ? { next: 'upkeep', progress } : await conclude(progress, pipeline)
      progress = { ...progress, agenda: await storeAgenda(groups, progress, pipeline) }
    }
    const [group] = groups
    if (!isByHand(request) && (await keepCopiesOut(group, pipeline))) return goOn(progress)
    const turn = await takeTurn(progress, pipeline, filesOf(group))
    if (turn === 'wait') return awaitTurn(progress)
    if (turn === 'covered') return await afterBatch(progress, pipeline)

    progress = { ...progress, waits: undefined }
    run = newRun(table)
    const later = filesOf(groups.at(-1)).slice(-1)
    const job = { ...together(group), later, options: optionsOf(request, pipeline), taskBytes: site.taskBytes }
    return await fanOut(progress, await plan(run, { kind: 'merge', ...job }, open), pipeline)
  } catch (error) {
    return afterError(error, progress, run, pipeline)
  }
}

/** None also if another execution has dealt with a batch at hand meanwhile, which makes the whole agenda stale. */
async function groupsStillDue({ agenda, request }: Progress, pipeline: Pipeline): Promise<Group[]> {
  const groups = await groupsLeft(agenda, pipeline)
  if (groups.length === 0 || isByHand(request)) return groups
  const due = new Set(await dueFiles(filesOf(groups[0]), request, pipeline))
  return groups[0].every(({ files }) => files.some((file) => due.has(file))) ? groups : []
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
