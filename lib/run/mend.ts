/** The library's calls that mend a table's history. */
import { publishing } from '../catalog/publish.js'
import { mapConcurrently } from '../concurrently.js'
import type { Time } from '../query/query.js'
import type { Where, WhereValue } from '../query/where.js'
import { textOfValue } from '../query/where.js'
import type { Run } from '../steps/messages.js'
import { untilNoConflict } from '../steps/retry.js'
import { discard, newRun } from '../steps/staging.js'
import { openStorage } from '../storage/open.js'
import { isS3, normalizeUri } from '../storage/uri.js'
import type { Alter, Conditions } from '../upkeep/mend/messages.js'
import { MEND_STEPS, type Mending, type MendSummary, planMending } from '../upkeep/mend.js'
import { inThisThread } from './executor.js'
import type { Environment } from './local.js'
import { inTemporaryFolder } from './local-staging.js'
import { TASK_BYTES, Threads } from './threads.js'

interface MendOptions {
  dryRun?: boolean
  /** The number of key ranges. It never changes the result. */
  partitions?: number
  /** Stops the work between tasks. */
  signal?: AbortSignal
}

export type AlterOptions = Omit<Alter, 'kind'> & MendOptions

export interface RetractOptions extends MendOptions {
  at: Time
  /** Only of these keys. */
  where?: Where
}

export interface EraseOptions extends MendOptions {
  where?: Where
  /** Each has the key's columns, or some of them. */
  keys?: Record<string, WhereValue>[]
  /** Lets the keys in again instead. */
  lift?: boolean
}

/** Renames, retypes or removes columns. The table is then what it would be had it been so from the start. */
export function alter(table: string, { signal, ...options }: AlterOptions): Promise<MendSummary> {
  return mendLocally(table, { ...options, kind: 'alter' }, signal)
}

/** Takes out the observations of one time, and keeps all that came after. */
export function retract(table: string, { signal, at, where, ...options }: RetractOptions): Promise<MendSummary> {
  return mendLocally(table, { ...options, kind: 'retract', at: String(textOfValue(at)), where: asText(where) }, signal)
}

/** Removes keys from every file of a table, and keeps their later rows out. Every earlier table version expires. */
export function erase(table: string, { signal, where, keys, ...options }: EraseOptions): Promise<MendSummary> {
  const keysAsText = keys?.map((key) =>
    Object.fromEntries(Object.entries(key).map(([name, value]) => [name, textOfValue(value)])),
  )
  return mendLocally(table, { ...options, kind: 'erase', where: asText(where), keys: keysAsText }, signal)
}

function asText(where: Where | undefined): Conditions | undefined {
  return (
    where && Object.fromEntries(Object.entries(where).map(([name, values]) => [name, [values].flat().map(textOfValue)]))
  )
}

export async function mendLocally(
  location: string,
  mending: Mending,
  signal?: AbortSignal,
  environment: Environment = {},
): Promise<MendSummary> {
  const table = normalizeUri(location)
  const { open = openStorage, taskBytes = TASK_BYTES } = environment
  let threads: Threads | undefined
  const fanOut = async (step: 'split' | 'merge', run: Run, total: number) => {
    if (total > 1 && !environment.open) threads ??= new Threads(taskBytes)
    const executor = threads ?? inThisThread(open)
    await mapConcurrently(Array.from({ length: total }), executor.width, async (_, index) => {
      signal?.throwIfAborted()
      await executor.call(step, { run, index })
    })
  }
  const runIn = async (staging?: string) => {
    const fresh = newRun(table, staging)
    try {
      const { run, splits, ranges } = await planMending(fresh, mending, taskBytes, open)
      await fanOut('split', run, splits)
      await fanOut('merge', run, splits > 0 ? (await MEND_STEPS.seal(run, open)).ranges : ranges)
      signal?.throwIfAborted()
      return await MEND_STEPS.commit(run, open)
    } catch (error) {
      // The first error is the one to tell. Whatever cannot be removed now is left to `maintain`.
      await discard(fresh, open).catch(() => undefined)
      throw error
    }
  }
  const isStagedApart = !environment.open && (isS3(table) || mending.dryRun)
  const mend = () => untilNoConflict(() => (isStagedApart ? inTemporaryFolder(runIn) : runIn()), signal)
  try {
    return await (mending.dryRun ? mend() : publishing(open(table), mend))
  } finally {
    await threads?.close()
  }
}
