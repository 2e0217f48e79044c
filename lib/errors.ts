/** One thing that is wrong, and as much as is known of where. */
export interface Problem {
  message: string
  file?: string
  /** The line of text, or the row of a Parquet file or a sheet, from 1. */
  line?: number
  column?: string
  key?: Record<string, string | null>
}

export interface ErrorDetails {
  /** Names the kind of fault, such as `too-many-deletes`, and stays the same from release to release. */
  code?: string
  /** The first few, where there are many. */
  problems?: Problem[]
}

/** Names are literals because the state machine matches on them, and a bundler may rename a class. */
export abstract class Scd2Error extends Error {
  readonly problems: Problem[]
  readonly #code: string | undefined

  constructor(message?: string, { code, problems = [], ...options }: ErrorOptions & ErrorDetails = {}) {
    super(message, options)
    this.#code = code
    this.problems = problems
  }

  /** Where no finer one is given, that of the class: `refusal`, `usage`, `conflict`, `storage` or `not-found`. */
  get code(): string {
    return (
      this.#code ??
      this.name
        .replace(/Error$/, '')
        .replace(/\B[A-Z]/g, '-$&')
        .toLowerCase()
    )
  }
}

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
export function reviveError(name: string, message: string, details?: ErrorDetails): Error {
  return Object.hasOwn(CLASSES, name) ? new CLASSES[name as keyof typeof CLASSES](message, details) : new Error(message)
}

/** What must cross with the name and the message. */
export function detailsOf(error: unknown): ErrorDetails {
  return error instanceof Scd2Error ? { code: error.code, problems: error.problems } : {}
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error)
}
