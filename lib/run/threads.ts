import { once } from 'node:events'
import { createRequire } from 'node:module'
import { availableParallelism } from 'node:os'
import { Worker } from 'node:worker_threads'
import { type ErrorDetails, reviveError } from '../errors.js'
import type { CODE, Executor, Kind, ResultOf, TaskOf } from './executor.js'

export interface Call {
  kind: Kind
  task: TaskOf<Kind>
}

export interface Reply {
  result?: unknown
  error?: { name: string; message: string; stack: string | undefined; details: ErrorDetails }
}

/** The memory that the rows of one task should take on this machine. */
export const TASK_BYTES = 32 * 2 ** 20

/** Each worker holds a split or a range, so their number bounds the process's memory. */
const MAX_WORKERS = 4

/** Runs calls on worker threads, which start at once so that they load while the run is being planned. */
export class Threads implements Executor {
  readonly width = Math.min(availableParallelism(), MAX_WORKERS)
  private readonly workers: Worker[]
  private readonly idle: Worker[]
  private readonly waiting: ((worker: Worker) => void)[] = []
  private readonly loaded: Promise<unknown>
  private crash: Error | undefined

  constructor(taskBytes = TASK_BYTES, preload: (keyof typeof CODE)[] = []) {
    const file = createRequire(import.meta.url).resolve('#worker')
    // The caller's own flags, such as --input-type, may not suit a worker.
    this.workers = Array.from(
      { length: this.width },
      () => new Worker(file, { execArgv: [], workerData: { taskBytes, preload } }),
    )
    this.idle = [...this.workers]
    this.loaded = Promise.allSettled(this.workers.map((worker) => once(worker, 'message')))
    for (const worker of this.workers) {
      worker.on('error', (error) => {
        this.crash = error
      })
    }
  }

  async call<K extends Kind>(kind: K, task: TaskOf<K>): Promise<ResultOf<K>> {
    const worker = this.idle.pop() ?? (await new Promise<Worker>((resolve) => this.waiting.push(resolve)))
    try {
      await this.loaded
      if (this.crash) throw this.crash
      worker.postMessage({ kind, task } satisfies Call)
      const [{ result, error }] = (await once(worker, 'message')) as [Reply]
      if (error) throw Object.assign(reviveError(error.name, error.message, error.details), { stack: error.stack })
      return result as ResultOf<K>
    } finally {
      const next = this.waiting.shift()
      if (next) next(worker)
      else this.idle.push(worker)
    }
  }

  async close(): Promise<void> {
    await Promise.all(this.workers.map((worker) => worker.terminate()))
  }
}
