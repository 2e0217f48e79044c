import { setTimeout } from 'node:timers/promises'
import { ConflictError } from '../errors.js'

/** Each lost race means that another commit won, so this many writers can all start at once. */
const ATTEMPTS = 50
const MAX_PAUSE_MS = 2000

/** Runs work again, after a random pause, whenever the table or a source changed under it. */
export async function untilNoConflict<T>(work: (attempt: number) => Promise<T>, signal?: AbortSignal): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await work(attempt)
    } catch (error) {
      if (!(error instanceof ConflictError)) throw error
      if (attempt === ATTEMPTS) {
        throw new ConflictError(`${error.message} Gave up after ${ATTEMPTS} attempts; run it again.`, { cause: error })
      }
      await setTimeout(Math.random() * Math.min(25 * 2 ** attempt, MAX_PAUSE_MS), undefined, { signal })
    }
  }
}
