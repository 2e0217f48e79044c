/** Why batches failed, in a form that fits a state and an execution's cause. */
import { addProblem } from '../problems.js'
import type { Failure, Progress } from './state.js'

/** The code of a batch on which a function crashed, or ran out of time or memory. */
export const FAULT_CODE = 'task-failed'

/** The name under which the functions throw what is not one of their own errors. */
export const CRASH = 'UnexpectedError'

/** Step Functions takes a cause of 32,768 characters. */
const MAX_CAUSE_BYTES = 28_000

export function failureOf({ name, message, code }: Failure, maxBytes = MAX_CAUSE_BYTES): Failure {
  const bytes = Buffer.from(message)
  return { name, code, message: bytes.length > maxBytes ? `${bytes.toString('utf8', 0, maxBytes)}…` : message }
}

export function withFailures(progress: Progress, errors: Failure[]): Progress {
  const failures = structuredClone(progress.failures)
  for (const error of errors) {
    const room = MAX_CAUSE_BYTES - Buffer.byteLength(JSON.stringify(failures))
    if (room > 1000) addProblem(failures, () => failureOf(error, room))
    else failures.total++
  }
  return { ...progress, failures }
}

/** All that went wrong in an execution, if anything did. */
export function joinFailures({ failures: { first, total }, unpublished }: Progress): Failure | undefined {
  const all = [...first, ...(unpublished ? [unpublished] : [])]
  if (all.length === 0) return undefined
  const rest = total > first.length ? [`And ${total - first.length} more batches (${total} in all).`] : []
  return { ...all[0], message: [...all.map(({ message }) => message), ...rest].join('\n\n') }
}

/** The cause of an error that a function threw is JSON, stack trace included. */
export function messageIn(cause: string): string {
  try {
    return JSON.parse(cause).errorMessage ?? cause
  } catch {
    return cause
  }
}
