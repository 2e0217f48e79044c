/** Names are literals because the state machine matches on them, and a bundler may rename a class. */
export abstract class Scd2Error extends Error {}

/** The input cannot be accepted, and the table is as it was. Never retried. */
export class RefusalError extends Scd2Error {
  override readonly name = 'RefusalError'
}

/** The call or the configuration is wrong. Never retried. */
export class UsageError extends Scd2Error {
  override readonly name = 'UsageError'
}

/** The table or a source changed under a run, which has to be planned again. */
export class ConflictError extends Scd2Error {
  override readonly name = 'ConflictError'
}

/** Storage failed. The same call may work later. */
export class StorageError extends Scd2Error {
  override readonly name = 'StorageError'
}

/** A file that was asked for does not exist. */
export class NotFoundError extends Scd2Error {
  override readonly name = 'NotFoundError'
}

const CLASSES = { RefusalError, UsageError, ConflictError, StorageError, NotFoundError }

/** Rebuilds an error that crossed a thread or a state machine as a name and a message. */
export function reviveError(name: string, message: string): Error {
  return Object.hasOwn(CLASSES, name) ? new CLASSES[name as keyof typeof CLASSES](message) : new Error(message)
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error)
}
