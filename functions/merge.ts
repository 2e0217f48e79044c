import { runTask } from '../lib/pipeline/tasks.js'
import { merge } from '../lib/steps/merge.js'
import type { Task } from '../lib/steps/messages.js'
import { stepHandler } from './middleware.js'

export const handler = stepHandler(
  (task: Task, pipeline) => runTask(merge, task, pipeline),
  ({ run, index }) => ({ run: run.id, range: index }),
)
