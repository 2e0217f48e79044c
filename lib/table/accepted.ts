/** The batches that a table has accepted, by their files' digest. The state has the newest, and files have the rest. */
import { mapConcurrently } from '../concurrently.js'
import type { Mode } from '../config/schema.js'
import { compareValues } from '../history/model.js'
import { PARALLEL_REQUESTS } from '../storage/ranges.js'
import type { Storage } from '../storage/storage.js'
import { newListPath } from './files.js'
import { readGzippedJson, writeGzippedJson } from './gzipped.js'

export interface AcceptedBatch {
  time: string
  digest: string
  kind: Mode
  scope?: string[]
  /** A digest of the configuration that it came under. */
  config: string
  /** The table's count of retractions and lifts by then. */
  withdrawals: number
  counts: [rows: number, duplicates: number, skipped: number, rejected: number]
}

export interface Accepted {
  /** Every `config` among them. */
  configs: string[]
  newest: AcceptedBatch[]
  /** `from` and `to` are the times of the first and the last batch. */
  earlier: { path: string; size: number; from: string; to: string }[]
}

const BATCHES_PER_FILE = 64

export async function withAccepted(
  storage: Storage,
  { configs: known, newest, earlier }: Accepted,
  batches: readonly AcceptedBatch[],
): Promise<Accepted> {
  const all = [...newest, ...batches]
  const configs = [...new Set([...known, ...batches.map(({ config }) => config)])]
  if (all.length < BATCHES_PER_FILE) return { configs, newest: all, earlier }
  const path = newListPath('accepted')
  const times = all.map(({ time }) => BigInt(time)).sort(compareValues)
  const file = {
    path,
    size: await writeGzippedJson(storage, path, all),
    from: String(times[0]),
    to: String(times.at(-1)),
  }
  return { configs, newest: [], earlier: [...earlier, file] }
}

/** The last batch with this digest: of this time or, given none, of any. A batch in time order reads no file. */
export async function findAccepted(
  storage: Storage,
  { newest, earlier }: Accepted,
  digest: string,
  time: bigint | undefined,
) {
  const files = earlier.filter(({ from, to }) => time === undefined || (BigInt(from) <= time && time <= BigInt(to)))
  const stored = await mapConcurrently(files, PARALLEL_REQUESTS, ({ path }) =>
    readGzippedJson<AcceptedBatch[]>(storage, path),
  )
  return [...stored.flat(), ...newest].findLast(
    (one) => one.digest === digest && (time === undefined || BigInt(one.time) === time),
  )
}
