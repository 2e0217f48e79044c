import type { State } from '../lib/pipeline/state.js'
import { runTask } from '../lib/pipeline/tasks.js'
import { validateNext } from '../lib/pipeline/validating.js'
import type { Task } from '../lib/steps/messages.js'
import { split } from '../lib/steps/validate.js'
import { describeStates, stepHandler } from './middleware.js'

/** The configuration comes as JSON with each call, since it can outgrow a function's 4 KB of environment. */
type Event = { state: State; config: string } | Task

export const handler = stepHandler<Event, State | undefined>(
  async (event, pipeline) => {
    if ('state' in event) return validateNext(event.state, JSON.parse(event.config), pipeline)
    await runTask(split, event, pipeline)
  },
  (event, state) => ('state' in event ? describeStates(event.state, state) : { run: event.run.id, split: event.index }),
)
