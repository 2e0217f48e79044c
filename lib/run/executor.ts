import { merge } from '../steps/merge.js'
import type { Task } from '../steps/messages.js'
import { split } from '../steps/validate.js'
import type { OpenStorage } from '../storage/storage.js'

/** The steps that fan out. */
export const TASK_STEPS = { split, merge }

export interface Call {
  step: keyof typeof TASK_STEPS
  task: Task
}

export interface Executor {
  /** How many calls may be under way at once. */
  width: number
  call(call: Call): Promise<void>
}

export function inThisThread(open: OpenStorage): Executor {
  return { width: 1, call: ({ step, task }) => TASK_STEPS[step](task, open) }
}
