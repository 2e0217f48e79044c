import { commitNext } from '../lib/pipeline/committing.js'
import type { State } from '../lib/pipeline/state.js'
import { describeStates, reportBatch, stepHandler } from './middleware.js'
import { deployedSite } from './site.js'

export const handler = stepHandler<State, State>(async (state) => {
  const site = deployedSite()
  return commitNext(state, site, (summary) => reportBatch(summary, 'run' in state ? state.run.id : undefined, site))
}, describeStates)
