import { commitNext } from '../lib/pipeline/committing.js'
import type { State } from '../lib/pipeline/state.js'
import { describeStates, reportBatch, stepHandler } from './middleware.js'

export const handler = stepHandler<State, State>(async (before, pipeline) => {
  const { state, summary } = await commitNext(before, pipeline)
  if (summary) reportBatch(summary, 'run' in before ? before.run.id : undefined)
  return state
}, describeStates)
