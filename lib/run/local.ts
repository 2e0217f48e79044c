/** Merges the batches of a call, oldest first, on this machine. */
import { RefusalError, UsageError } from '../errors.js'
import { listSources } from '../sources/batches.js'
import { jobsFor } from '../steps/jobs.js'
import type { BatchOptions, Job, Summary } from '../steps/messages.js'
import { untilNoConflict } from '../steps/retry.js'
import { openStorage } from '../storage/open.js'
import type { OpenStorage } from '../storage/storage.js'
import { normalizeUri } from '../storage/uri.js'
import { openTable, type Table } from '../table/open.js'
import { type Driver, runJob, type Step, withNewPins } from './local-job.js'
import { type RefusedBatch, refusalOfAll, refusedBatch } from './local-refusals.js'
import { Receipts } from './receipts.js'
import { TASK_BYTES, Threads } from './threads.js'

export interface Progress {
  /** The batch under way, counted from 1. */
  batch: number
  batches: number
  step: Step
  done: number
  total: number
}

export interface RunOptions extends BatchOptions {
  /** Called as each batch ends, so that a caller learns of the batches before one that is refused. */
  onBatch?: (summary: Summary) => void
  /** Goes past a refused batch. At the end a `RefusalError` of code `batches-refused` lists them all. */
  keepGoing?: boolean
  /** With `keepGoing`, called as each batch is refused. */
  onRefusal?: (refused: RefusedBatch) => void
  onProgress?: (progress: Progress) => void
  /** Stops the run between tasks. A batch is either committed whole or not at all. */
  signal?: AbortSignal
}

export interface Environment {
  /** Given, it keeps all the work in this thread, where it can be reached. */
  open?: OpenStorage
  taskBytes?: number
}

export async function runLocally(
  kind: Job['kind'],
  location: string,
  sources: readonly string[],
  { onBatch, keepGoing, onRefusal, onProgress, signal, ...options }: RunOptions,
  environment: Environment = {},
): Promise<Summary[]> {
  const table = normalizeUri(location)
  const { open = openStorage, taskBytes = TASK_BYTES } = environment
  // A table may be kept inside the folder of its sources.
  const files = (await listSources([...sources], open)).filter(({ uri }) => !uri.startsWith(`${table}/`))
  if (files.length === 0)
    throw new UsageError(`Give at least one source that is outside the table ${table}.`, { code: 'no-source' })
  let opened: Promise<Table | undefined> | undefined
  const current = () => (opened ??= openTable(open(table)))
  const jobs = await jobsFor(table, kind, files, options, taskBytes, open, current)
  const mayRepeat = jobs.length > 1 && !options.replace && !options.dryRun
  const receipts = mayRepeat ? await Receipts.load(open(table)) : undefined
  let threads: Threads | undefined

  const summaryOf = (job: Job, report: Driver['report']) =>
    untilNoConflict(async (attempt) => {
      signal?.throwIfAborted()
      const pinned = attempt === 1 ? job : await withNewPins(job, open)
      const startThreads = environment.open ? undefined : () => (threads ??= new Threads(taskBytes))
      const merge = () =>
        runJob(pinned, { table, open, threads: startThreads, signal, report }).finally(() => {
          opened = undefined
        })
      return receipts ? receipts.unlessIn(await current(), pinned, merge) : merge()
    }, signal)

  const summaries: Summary[] = []
  const refused: RefusedBatch[] = []
  try {
    for (const [index, job] of jobs.entries()) {
      const place = { batch: index + 1, batches: jobs.length }
      const summary = await summaryOf(job, (step, done, total) => onProgress?.({ ...place, step, done, total })).catch(
        (error) => {
          if (!keepGoing || !(error instanceof RefusalError)) throw error
          refused.push(refusedBatch(job.batch, error))
          onRefusal?.(refused[refused.length - 1])
        },
      )
      if (!summary) continue
      onBatch?.(summary)
      summaries.push(summary)
    }
  } finally {
    await Promise.all([threads?.close(), receipts?.save(current)])
  }
  if (refused.length > 0) throw refusalOfAll(refused, jobs.length)
  return summaries
}
