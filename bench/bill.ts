/** An estimate of what one run costs on AWS, at list prices. */
import { FEW_TASKS } from '../lib/pipeline/tasks.js'
import type { IoCounts } from '../lib/storage/metered.js'

/** The calls of one step, which may run side by side. */
export interface Stage {
  name: 'plan' | 'split' | 'seal' | 'regroup' | 'merge' | 'commit'
  tasks: number
  reads: number
  writes: number
  bytes: number
  cpuSeconds: number
}

export interface Usage extends IoCounts {
  lists: number
  stages: Stage[]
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

/** A single call passes a task and a choice. A few tasks run in an inline Map, and more each start a child execution. */
const transitionsFor = ({ tasks }: Stage) => 2 + (tasks === 1 ? 0 : tasks <= FEW_TASKS ? tasks : 3 * tasks)
const START_AND_END = 2

/** How long one of a stage's calls takes. */
export function taskSeconds({ tasks, reads, writes, bytes, cpuSeconds }: Stage): number {
  const waiting = bytes / NETWORK_BYTES_PER_SECOND + (reads + writes) * REQUEST_SECONDS
  return COLD_START_SECONDS + (cpuSeconds + waiting) / Math.max(tasks, 1)
}

export function estimateDollars({ stages, reads, writes, lists }: Usage): number {
  const sum = (measure: (stage: Stage) => number) => stages.reduce((total, stage) => total + measure(stage), 0)
  return (
    sum((stage) => stage.tasks * taskSeconds(stage)) * FUNCTION_GB * DOLLARS.gbSecond +
    sum(({ tasks }) => tasks) * DOLLARS.invocation +
    (START_AND_END + sum(transitionsFor)) * DOLLARS.transition +
    (writes + lists) * DOLLARS.putOrList +
    (reads - lists) * DOLLARS.get
  )
}
