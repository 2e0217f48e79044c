/** The work of the commit function, which alone changes the table's versions and its entry in Glue. */
import { commit } from '../commit.js'
import type { Run, Summary } from '../messages.js'
import { registerInGlue } from '../register.js'
import { dropAgenda } from './agenda.js'
import { afterBatch, afterError, conclude, withFailures } from './outcomes.js'
import type { Pipeline, Progress, State } from './state.js'
import { isVerdict, throwVerdict } from './tasks.js'

/** `summary` is there if a batch was merged. */
export async function commitNext(state: State, pipeline: Pipeline): Promise<{ state: State; summary?: Summary }> {
  switch (state.next) {
    case 'merge':
    case 'commit':
      return commitRun(state.progress, state.run, pipeline)
    case 'conclude':
      return { state: (await register(state.progress, pipeline)) ?? conclude(state.progress, pipeline) }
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
  return { state: (await register(progress, pipeline)) ?? (await afterBatch(progress, pipeline)), summary }
}

/** Returns a state only to end the execution, when the entry in Glue needs somebody's attention. */
async function register(progress: Progress, pipeline: Pipeline): Promise<State | undefined> {
  try {
    if (pipeline.glue) await registerInGlue(pipeline.open(pipeline.table), pipeline.glue)
    return undefined
  } catch (error) {
    if (!isVerdict(error)) throw error
    await dropAgenda(progress.agenda, pipeline)
    return conclude(withFailures(progress, [error]), pipeline)
  }
}
