/** Drives the three steps on this machine, as the state machine does on AWS. */
import { mapConcurrently } from '../concurrently.js'
import { RefusalError, UsageError } from '../errors.js'
import type { SourceFile } from '../sources/batches.js'
import { listSources, newestModification } from '../sources/batches.js'
import { commit } from '../steps/commit.js'
import { jobsFor } from '../steps/jobs.js'
import type { BatchOptions, Job, Run, Summary } from '../steps/messages.js'
import { untilNoConflict } from '../steps/retry.js'
import { discard, newRun } from '../steps/staging.js'
import { plan, seal } from '../steps/validate.js'
import { openStorage } from '../storage/open.js'
import { PARALLEL_REQUESTS } from '../storage/ranges.js'
import type { OpenStorage } from '../storage/storage.js'
import { isS3, locate, normalizeUri } from '../storage/uri.js'
import { formatInstant } from '../values/instants.js'
import { type Call, type Executor, inThisThread } from './executor.js'
import { type RefusedBatch, refusalOfAll, refusedBatch } from './local-refusals.js'
import { inMemoryIfSmall, inTemporaryFolder } from './local-staging.js'
import { Threads } from './threads.js'

export interface Progress {
  /** The batch under way, counted from 1. */
  batch: number
  batches: number
  step: 'validate' | 'merge' | 'commit'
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

const TASK_BYTES = 32 * 2 ** 20

/** A batch of up to this size is mostly done before a worker could start. */
const SMALL_BATCH_BYTES = 2 ** 20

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
  let threads: Threads | undefined
  try {
    const jobs = await jobsFor(table, kind, files, options, taskBytes, open)
    const summaries: Summary[] = []
    const refused: RefusedBatch[] = []
    for (const [index, job] of jobs.entries()) {
      const driver: Driver = {
        open,
        signal,
        executor: inThisThread(open),
        report: (step, done, total) => onProgress?.({ batch: index + 1, batches: jobs.length, step, done, total }),
      }
      const attempt = async (number: number) => {
        const pinned = number === 1 ? job : await withNewPins(job, open)
        if (!environment.open) {
          const small = isSmall(pinned.batch.files) && (await runInMemory(table, pinned, driver))
          if (small) return small
          threads ??= new Threads(taskBytes)
        }
        const runIn = (staging?: string) =>
          runJob(newRun(table, staging), pinned, { ...driver, executor: threads ?? driver.executor })
        return isS3(table) || options.dryRun ? inTemporaryFolder(runIn) : runIn()
      }
      const summary = await untilNoConflict(attempt, signal).catch((error) => {
        if (!keepGoing || !(error instanceof RefusalError)) throw error
        refused.push(refusedBatch(job.batch, error))
        onRefusal?.(refused[refused.length - 1])
      })
      if (!summary) continue
      onBatch?.(summary)
      summaries.push(summary)
    }
    if (refused.length > 0) throw refusalOfAll(refused, jobs.length)
    return summaries
  } finally {
    await threads?.close()
  }
}

function runInMemory(table: string, job: Job, driver: Driver): Promise<Summary | undefined> {
  return inMemoryIfSmall(driver.open, (staging, open) =>
    runJob(newRun(table, staging), job, { ...driver, open, executor: inThisThread(open) }),
  )
}

function isSmall(files: readonly SourceFile[]): boolean {
  return files.reduce((sum, { size }) => sum + size, 0) <= SMALL_BATCH_BYTES
}

interface Driver {
  open: OpenStorage
  executor: Executor
  signal: AbortSignal | undefined
  report: (step: Progress['step'], done: number, total: number) => void
}

async function runJob(run: Run, job: Job, driver: Driver): Promise<Summary> {
  const { open, signal, report } = driver
  try {
    signal?.throwIfAborted()
    report('validate', 0, 1)
    let planned = await plan(run, job, open)
    if (planned.splits > 0) {
      await fanOut('split', run, planned.splits, driver)
      planned = await seal(run, open)
    }
    await fanOut('merge', run, planned.ranges, driver)
    signal?.throwIfAborted()
    report('commit', 0, 1)
    return await commit(run, open)
  } catch (error) {
    // The first error is the one to tell. Whatever cannot be removed now is left to `maintain`.
    await discard(run, open).catch(() => undefined)
    throw error
  }
}

async function fanOut(
  step: Call['step'],
  run: Run,
  total: number,
  { executor, signal, report }: Driver,
): Promise<void> {
  let done = 0
  await mapConcurrently(Array.from({ length: total }), executor.width, async (_, index) => {
    signal?.throwIfAborted()
    await executor.call({ step, task: { run, index } })
    report(step === 'split' ? 'validate' : 'merge', ++done, total)
  })
}

/** The job with its files as they are now. A time that came from their modification moves with it. */
async function withNewPins(job: Job, open: OpenStorage): Promise<Job> {
  const files = await mapConcurrently(job.batch.files, PARALLEL_REQUESTS, async (file) => {
    const { root, path } = locate(file.uri)
    const entry = await open(root).stat(path)
    if (!entry)
      throw new RefusalError(`${file.uri} was removed while it was being merged.`, {
        code: 'source-removed',
        problems: [{ file: file.uri, message: 'It was removed.' }],
      })
    return { ...file, size: entry.size, etag: entry.etag, modifiedMs: entry.modifiedMs }
  })
  const at = job.batch.timeSource === 'modified' ? formatInstant(newestModification(files)) : job.batch.at
  return { ...job, batch: { ...job.batch, files, at } }
}
