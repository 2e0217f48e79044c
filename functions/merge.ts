import { runTask } from '../lib/pipeline/tasks.js'
import type { Task } from '../lib/steps/messages.js'
import { describeTask, stepHandler } from './middleware.js'
import { deployedSite } from './site.js'

export const handler = stepHandler(
  async (task: Task) => runTask('merge', task, deployedSite()),
  (task) => describeTask(task, 'range'),
)
