import type { State } from '../lib/pipeline/state.js'
import { runTask } from '../lib/pipeline/tasks.js'
import { validateNext } from '../lib/pipeline/validating.js'
import type { Check } from '../lib/pipeline/watch.js'
import type { Task } from '../lib/steps/messages.js'
import { describeStates, describeTask, reportCheck, stepHandler } from './middleware.js'
import { deployedSite } from './site.js'

type Event = { state: State; config?: string } | Task

export const handler = stepHandler<Event, State | undefined>(
  async (event) => {
    if (!('state' in event)) return void (await runTask('split', event, deployedSite()))
    const site = deployedSite(event.config)
    const state = await validateNext(event.state, site)
    if (state.next === 'succeed' && state.progress.request.kind === 'check') reportCheck(state.output as Check, site)
    return state
  },
  (event, state) => ('state' in event ? describeStates(event.state, state) : describeTask(event, 'split')),
)
