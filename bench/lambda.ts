/**
 * Runs one batch as the three functions would: one call at a time, with their task size and S3's way of joining
 * reads. Prints what it used. Its argument is a `LambdaRun` in JSON.
 */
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
import type { LambdaRun } from './as-lambda.js'
import type { Stage, Usage } from './bill.js'

const { table, source, options, scale = 1 }: LambdaRun = JSON.parse(process.argv[2])
const taskBytes = Math.round(96 * 2 ** 20 * scale)
const S3_GAP_BYTES = 2 ** 20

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
const stages: Stage[] = []

async function stage<T>(name: Stage['name'], tasks: number, call: (index: number) => Promise<T>): Promise<T> {
  const before = { ...io, cpu: process.cpuUsage() }
  const results: T[] = []
  for (let index = 0; index < tasks; index++) results.push(await call(index))
  const { user, system } = process.cpuUsage(before.cpu)
  const bytes = io.bytesRead + io.bytesWritten - before.bytesRead - before.bytesWritten
  const [reads, writes] = [io.reads - before.reads, io.writes - before.writes]
  stages.push({ name, tasks, reads, writes, bytes, cpuSeconds: (user + system) / 1e6 })
  return results[0]
}

const [job] = await jobsFor(table, 'merge', await listSources([source], open), options, taskBytes, open)
let planned = await stage('plan', 1, () => plan(newRun(table), job, open))
for (let round = 0; planned.splits > 0; round++) {
  const { run, splits } = planned
  await stage(round === 0 ? 'split' : 'regroup', splits, (index) =>
    recycling(taskBytes, () => split({ run, index }, open)),
  )
  planned = await stage('seal', 1, () => seal(run, open))
}
const { run, ranges } = planned
await stage('merge', ranges, (index) => recycling(taskBytes, () => merge({ run, index }, open)))
await stage('commit', 1, () => commit(run, open))

console.log(JSON.stringify({ ...io, lists, stages } satisfies Omit<Usage, 'cpuSeconds'>))
