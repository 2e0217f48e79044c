/** The two Maps: their items, and how one item's refusal reaches the step after them. */
import { ConflictError, detailsOf, type ErrorDetails, RefusalError, reviveError, UsageError } from '../errors.js'
import { recycling } from '../kernels/memory.js'
import type { Run, Task } from '../steps/messages.js'
import type { OpenStorage } from '../storage/storage.js'
import { locate } from '../storage/uri.js'
import type { Site } from './deployment.js'
import { readNote, writeNote } from './notes.js'
import type { Failure, Tasks } from './state.js'
import { stepsOf } from './steps.js'

/** Up to here an inline Map runs the tasks: it starts at once, and takes a third of a Distributed Map's transitions. */
export const FEW_TASKS = 16

const VERDICT = 'verdict.json'

/** An error that no retry of the same step can cure. */
export function isVerdict(error: unknown): error is ConflictError | RefusalError | UsageError {
  return error instanceof ConflictError || error instanceof RefusalError || error instanceof UsageError
}

export async function listTasks(run: Run, step: string, count: number, site: Site): Promise<Tasks> {
  const indexes = Array.from({ length: count }, (_, index) => index)
  if (count <= FEW_TASKS) return { count, indexes }
  const folder = site.taskLists ? `${site.taskLists}/${run.id}` : run.staging
  const path = `${step}-tasks.json`
  await writeNote(site.open(folder), path, indexes)
  return { count, listKey: locate(`${folder}/${path}`).path }
}

/**
 * A Distributed Map hides its children's errors, and Lambda logs what a handler throws, which may quote rows.
 * So a verdict is left in staging and the task succeeds. A Map fails only on faults.
 */
export async function runTask(name: 'split' | 'merge', task: Task, { open, taskBytes }: Site) {
  const step = (await stepsOf(task.run))[name]
  try {
    await recycling(taskBytes, () => step(task, open))
  } catch (error) {
    if (!isVerdict(error)) throw error
    await writeNote(open(task.run.staging), VERDICT, { name: error.name, message: error.message, ...detailsOf(error) })
  }
}

export async function throwVerdict(run: Run, open: OpenStorage): Promise<void> {
  const verdict = await readNote<Failure & ErrorDetails>(open(run.staging), VERDICT)
  if (verdict) throw reviveError(verdict.name, verdict.message, verdict)
}
