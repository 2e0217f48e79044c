/** The work of the commit function, which alone changes the table's versions and its entry in Glue. */

import { registerInGlue } from '../catalog/register.js'
import { readNewest } from '../iceberg/versions.js'
import { commit } from '../steps/commit.js'
import type { Run, Summary } from '../steps/messages.js'
import { maintain } from '../upkeep/maintain.js'
import { afterBatch, afterError, conclude, giveUp } from './outcomes.js'
import type { Pipeline, Progress, State } from './state.js'
import { throwVerdict } from './tasks.js'

/** `summary` is there if a batch was merged. */
export async function commitNext(state: State, pipeline: Pipeline): Promise<{ state: State; summary?: Summary }> {
  switch (state.next) {
    case 'merge':
    case 'commit':
      return commitRun(state.progress, state.run, pipeline)
    case 'upkeep':
      return { state: await upkeep(state.progress, pipeline).catch((error) => giveUp(error, state.progress, pipeline)) }
    default:
      throw new Error(`The commit function cannot ${state.next}.`)
  }
}

async function commitRun(before: Progress, run: Run, pipeline: Pipeline) {
  let summary: Summary
  try {
    await throwVerdict(run, pipeline.open)
    summary = await commit(run, pipeline.open)
  } catch (error) {
    return { state: await afterError(error, before, run, pipeline) }
  }
  const progress = { ...before, summary }
  const state = await register(pipeline).then(
    () => afterBatch(progress, pipeline),
    (error) => giveUp(error, progress, pipeline),
  )
  return { state, summary }
}

/** With no batch to merge: maintenance if it was asked for and there is a table yet, and Glue's catching up. */
async function upkeep(progress: Progress, pipeline: Pipeline): Promise<State> {
  const { table, open } = pipeline
  const { request } = progress
  const isDue = request.kind === 'maintenance' && (await readNewest(open(table))) !== undefined
  const output = isDue && (await maintain(table, { olderThan: request.olderThan }, open))
  await register(pipeline)
  return output ? { next: 'succeed', progress, output } : conclude(progress, pipeline)
}

async function register({ table, glue, open }: Pipeline): Promise<void> {
  if (glue) await registerInGlue(open(table), glue)
}
