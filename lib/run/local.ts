/** Merges the batches of a call, oldest first, on this machine. */
import { RefusalError, UsageError } from '../errors.js'
import { listSources } from '../sources/batches.js'
import { jobsFor } from '../steps/jobs.js'
import type { BatchOptions, Job, Summary } from '../steps/messages.js'
import { halvesOf } from '../steps/sharing.js'
import { openStorage } from '../storage/open.js'
import type { OpenStorage } from '../storage/storage.js'
import { normalizeUri } from '../storage/uri.js'
import { groupJobs, mergeGroup } from './local-groups.js'
import type { Driver, Step } from './local-job.js'
import { type RefusedBatch, refusalOfAll, refusedBatch } from './local-refusals.js'
import { OpenedTable } from './opened-table.js'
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
  const opened = new OpenedTable(open(table))
  const jobs = await jobsFor(table, kind, files, options, taskBytes, open, opened.last)
  const mayRepeat = jobs.length > 1 && !options.replace && !options.dryRun
  const receipts = mayRepeat ? await Receipts.load(open(table)) : undefined
  let threads: Threads | undefined
  const startThreads = environment.open ? undefined : () => (threads ??= new Threads(taskBytes, ['split', 'merge']))
  const stopping: Promise<void>[] = []
  const stopThreads = () => {
    if (threads) stopping.push(threads.close())
    threads = undefined
  }

  const summaries: Summary[] = []
  const refused: RefusedBatch[] = []
  try {
    const groups = await groupJobs(jobs, opened, receipts)
    for (let group = groups.shift(); group; group = groups.shift()) {
      const place = { batch: summaries.length + refused.length + 1, batches: jobs.length }
      const report: Driver['report'] = (step, done, total) => onProgress?.({ ...place, step, done, total })
      // They take as long to end as the last commit does.
      const release = () => groups.length === 0 && stopThreads()
      const driver = { table, open, newest: opened.newest, threads: startThreads, release, signal, report }
      const outcome = await mergeGroup(group, opened, receipts, driver).catch((error) => {
        if (group.length > 1 && (error instanceof RefusalError || error instanceof UsageError))
          groups.unshift(...halvesOf(group))
        else if (keepGoing && error instanceof RefusalError) {
          refused.push(refusedBatch(group[0].batch, error))
          onRefusal?.(refused[refused.length - 1])
        } else throw error
        return []
      })
      for (const summary of outcome) {
        onBatch?.(summary)
        summaries.push(summary)
      }
    }
  } finally {
    stopThreads()
    await Promise.all([...stopping, receipts?.save(opened.last)])
  }
  if (refused.length > 0) throw refusalOfAll(refused, jobs.length)
  return summaries
}
