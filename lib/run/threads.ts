import { once } from 'node:events'
import { createRequire } from 'node:module'
import { availableParallelism } from 'node:os'
import { Worker } from 'node:worker_threads'
import { type ErrorDetails, reviveError } from '../errors.js'
import type { Call, Executor } from './executor.js'

export interface Reply {
  error?: { name: string; message: string; stack: string | undefined; details: ErrorDetails }
}

/** Each worker holds a split or a range, so their number bounds the process's memory. */
const MAX_WORKERS = 4

/** Runs calls on worker threads, which start at once so that they load while the run is being planned. */
export class Threads implements Executor {
  readonly width = Math.min(availableParallelism(), MAX_WORKERS)
  private readonly workers: Worker[]
  private readonly idle: Worker[]
  private crash: Error | undefined

  constructor(taskBytes: number) {
    const file = createRequire(import.meta.url).resolve('#worker')
    // The caller's own flags, such as --input-type, may not suit a worker.
    this.workers = Array.from(
      { length: this.width },
      () => new Worker(file, { execArgv: [], workerData: { taskBytes } }),
    )
    this.idle = [...this.workers]
    for (const worker of this.workers) {
      worker.on('error', (error) => {
        this.crash = error
      })
    }
  }

  async call(call: Call): Promise<void> {
    if (this.crash) throw this.crash
    const worker = this.idle.pop() as Worker
    worker.postMessage(call)
    const [{ error }] = (await once(worker, 'message')) as [Reply]
    this.idle.push(worker)
    if (error) throw Object.assign(reviveError(error.name, error.message, error.details), { stack: error.stack })
  }

  async close(): Promise<void> {
    await Promise.all(this.workers.map((worker) => worker.terminate()))
  }
}
