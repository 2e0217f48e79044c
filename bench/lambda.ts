/**
 * Runs one batch as the three functions would: one call at a time, with their task size and S3's way of joining
 * reads. Prints what it used. Its arguments are the table, the source, the time and the mode.
 */
import type { Mode } from '../lib/config/schema.js'
import { recycling } from '../lib/kernels/memory.js'
import { listSources } from '../lib/sources/batches.js'
import { commit } from '../lib/steps/commit.js'
import { jobsFor } from '../lib/steps/jobs.js'
import { merge } from '../lib/steps/merge.js'
import { newRun } from '../lib/steps/staging.js'
import { plan, seal, split } from '../lib/steps/validate.js'
import { metered } from '../lib/storage/metered.js'
import { openStorage } from '../lib/storage/open.js'
import type { OpenStorage } from '../lib/storage/storage.js'
import type { Usage } from './bill.js'

const TASK_BYTES = 96 * 2 ** 20
const S3_GAP_BYTES = 2 ** 20

const [table, source, at, mode] = process.argv.slice(2)
let lists = 0
const likeS3: OpenStorage = (uri) => {
  const storage = openStorage(uri, { scratch: true })
  const list = (prefix: string) => {
    lists++
    return storage.list(prefix)
  }
  return { ...storage, gapBytes: S3_GAP_BYTES, list }
}
const { open, io } = metered(likeS3)

const [job] = await jobsFor(
  table,
  'merge',
  await listSources([source], open),
  { key: ['customer_id'], at, mode: mode as Mode },
  TASK_BYTES,
  open,
)
const run = newRun(table)
const planned = await plan(run, job, open)
for (let index = 0; index < planned.splits; index++) await recycling(TASK_BYTES, () => split({ run, index }, open))
const { ranges } = planned.splits > 0 ? await seal(run, open) : planned
for (let index = 0; index < ranges; index++) await recycling(TASK_BYTES, () => merge({ run, index }, open))
await commit(run, open)

const { user, system } = process.cpuUsage()
const usage: Usage = { ...io, lists, splits: planned.splits, ranges, cpuSeconds: (user + system) / 1e6 }
console.log(JSON.stringify(usage))
