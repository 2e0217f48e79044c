/** An estimate of what one run costs on AWS, at list prices. */
import { FEW_TASKS } from '../lib/pipeline/tasks.js'
import type { IoCounts } from '../lib/storage/metered.js'

export interface Usage extends IoCounts {
  lists: number
  splits: number
  ranges: number
  cpuSeconds: number
}

export const DOLLARS = {
  gbSecond: 0.0000133334,
  invocation: 0.2 / 1e6,
  transition: 0.025 / 1e3,
  putOrList: 0.005 / 1e3,
  get: 0.0004 / 1e3,
}

export const FUNCTION_GB = 1769 / 1024
const NETWORK_BYTES_PER_SECOND = 78e6

/** Assumed, as neither can be measured without an account. Every call is taken to start cold. */
const COLD_START_SECONDS = 0.6
const REQUEST_SECONDS = 0.01

/** The states that an execution with both Maps passes. */
const FIXED_TRANSITIONS = 12

/** A few tasks run in an inline Map, and more each start a child execution. */
const transitionsFor = (tasks: number) => (tasks <= FEW_TASKS ? tasks : 3 * tasks)

export function estimateDollars(usage: Usage): number {
  const tasks = usage.splits + usage.ranges
  const calls = tasks + (usage.splits > 0 ? 3 : 2)
  const waiting =
    (usage.bytesRead + usage.bytesWritten) / NETWORK_BYTES_PER_SECOND + (usage.reads + usage.writes) * REQUEST_SECONDS
  const seconds = usage.cpuSeconds + waiting + calls * COLD_START_SECONDS
  return (
    seconds * FUNCTION_GB * DOLLARS.gbSecond +
    calls * DOLLARS.invocation +
    (FIXED_TRANSITIONS + transitionsFor(usage.splits) + transitionsFor(usage.ranges)) * DOLLARS.transition +
    (usage.writes + usage.lists) * DOLLARS.putOrList +
    (usage.reads - usage.lists) * DOLLARS.get
  )
}
