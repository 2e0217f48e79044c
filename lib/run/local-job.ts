/** Drives the three steps of one job on this machine, as the state machine does on AWS. */

import { bytesOfSet } from '../columns/fingerprint-set.js'
import { mapConcurrently } from '../concurrently.js'
import { RefusalError } from '../errors.js'
import { newestModification } from '../sources/batches.js'
import { commit } from '../steps/commit.js'
import type { Plan } from '../steps/documents.js'
import type { Job, Newest, Planned, Run, Summary, Task } from '../steps/messages.js'
import { discard, load, newRun, workspaceOf } from '../steps/staging.js'
import { withStored } from '../steps/validate/stored.js'
import { plan, seal } from '../steps/validate.js'
import { addIo, type IoCounts } from '../storage/metered.js'
import { PARALLEL_REQUESTS } from '../storage/ranges.js'
import type { OpenStorage } from '../storage/storage.js'
import { isS3, locate } from '../storage/uri.js'
import { formatInstant } from '../values/instants.js'
import { type Executor, inThisThread } from './executor.js'
import { inMemoryIfSmall, inTemporaryFolder } from './local-staging.js'

export type Step = 'validate' | 'merge' | 'commit'

export interface Driver {
  table: string
  open: OpenStorage
  newest: Newest
  /** Starts the worker threads, if need be. Without it all the work stays in this thread, and is staged through `open`. */
  threads: (() => Executor) | undefined
  /** The job has no more use for the threads, unless it has to start again. */
  release: () => void
  signal: AbortSignal | undefined
  report: (step: Step, done: number, total: number) => void
}

/** A batch of up to this size is mostly done before a worker could start. */
const SMALL_BATCH_BYTES = 2 ** 20

/** What the splits may share, and what leaves memory for only two workers, in tasks' sizes. */
const MOST_SHARED = 14
const MUCH_SHARED = 3

export async function runJob(job: Job, driver: Driver): Promise<Summary> {
  const { table, open, threads } = driver
  if (threads && job.batch.files.reduce((sum, { size }) => sum + size, 0) <= SMALL_BATCH_BYTES) {
    const summary = await inMemoryIfSmall(open, (staging, open) =>
      runSteps(newRun(table, staging), job, inThisThread(open), { ...driver, open }),
    )
    if (summary) return summary
  }
  const runIn = (staging?: string) => runSteps(newRun(table, staging), job, threads?.() ?? inThisThread(open), driver)
  return isS3(table) || job.options.dryRun ? inTemporaryFolder(runIn) : runIn()
}

async function runSteps(
  run: Run,
  job: Job,
  executor: Executor,
  { open, newest, release, signal, report }: Driver,
): Promise<Summary> {
  let { width } = executor
  async function fanOut(step: 'split' | 'merge', run: Run, total: number, stored?: Task['stored']): Promise<void> {
    let done = 0
    // What is shared stays in memory for a while after its use.
    if (stored && bytesOfSet(stored.size) > MUCH_SHARED * job.taskBytes) width = Math.min(width, 2)
    await mapConcurrently(Array.from({ length: total }), width, async (_, index) => {
      signal?.throwIfAborted()
      await executor.call(step, { run, index, stored })
      report(step === 'split' ? 'validate' : 'merge', ++done, total)
    })
  }

  const spent: IoCounts[] = []
  async function readSplits({ run, splits }: Planned): Promise<void> {
    if (run.regrouping) return fanOut('split', run, splits)
    const workspace = workspaceOf(run, open)
    spent.push(workspace.io)
    await withStored(workspace, await load<Plan>(workspace, 'plan'), (stored) => fanOut('split', run, splits, stored))
  }

  try {
    signal?.throwIfAborted()
    report('validate', 0, 1)
    let planned = await plan(run, { ...job, fingerprintBytes: MOST_SHARED * job.taskBytes }, open, newest)
    while (planned.splits > 0) {
      await readSplits(planned)
      planned = await seal(planned.run, open, newest)
    }
    await fanOut('merge', planned.run, planned.ranges)
    release()
    signal?.throwIfAborted()
    report('commit', 0, 1)
    const summary = await commit(planned.run, open, newest)
    return { ...summary, io: addIo(summary.io, ...spent) }
  } catch (error) {
    // The first error is the one to tell. Whatever cannot be removed now is left to `maintain`.
    await discard(run, open).catch(() => undefined)
    throw error
  }
}

/** The job with its files as they are now. A time that came from their modification moves with it. */
export async function withNewPins(job: Job, open: OpenStorage): Promise<Job> {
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
