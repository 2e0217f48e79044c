import { type KeyRange, overlaps } from '../../columns/keys.js'
import { mapConcurrently } from '../../concurrently.js'
import { PARALLEL_REQUESTS } from '../../storage/ranges.js'
import { layoutOf } from '../../table/layout.js'
import { cutRanges } from '../../table/ranges.js'
import type { Plan, Setting, Spill, SpillSlice, SplitResult } from '../documents.js'
import { loadsOf, readSlicesOf, shapeOf, slicesOf, weightOf, writeSpill } from '../spill.js'
import { load, save, type Workspace } from '../staging.js'
import { correctGuesses } from './seal.js'

interface RegroupTask {
  setting: Setting
  range: KeyRange
  slices: SpillSlice[]
  blocks: number
}

/** Fewer reads than this are not worth a round. */
const MANY_READS = 1000

/** Nor are reads of this size, or of what the storage counts a request for. */
const LARGE_READ_BYTES = 2 ** 17

const BLOCKS_PER_RANGE = 8

/** Sorting rows that are only keys takes several times their own memory, while the fingerprints still take theirs. */
const KEYS_WEIGHT = 2.5

/** Stages the round's tasks, and returns how many there are: none if it would not pay. */
export async function planRegrouping(workspace: Workspace, plan: Plan, splits: SplitResult[]): Promise<number> {
  const { job, setting } = plan
  const ranges = plan.likelyRanges
  if (ranges * splits.reduce((sum, { spills }) => sum + spills.length, 0) < MANY_READS) return 0
  await correctGuesses(workspace, plan, splits)
  const spills = splits.flatMap((split) => split.spills)
  const memory = spills.reduce((sum, spill) => sum + spill.memory, 0)
  const loads = spills.flatMap(loadsOf)
  const reads = readsOf(spills, cutRanges(loads, job.taskBytes, Math.ceil(ranges)))
  if (reads < MANY_READS || memory / reads > Math.max(LARGE_READ_BYTES, workspace.staging.gapBytes / 2)) return 0

  // With so many bands, the round reads as often as the ranges then do.
  const wanted = Math.ceil(Math.sqrt((ranges * memory) / job.taskBytes / spills.length))
  const bands = cutRanges(loads, job.taskBytes, Math.max(wanted, Math.min(Math.ceil(memory / job.taskBytes), 2)))
  const blocks = Math.min(plan.blocksPerSpill, Math.ceil((BLOCKS_PER_RANGE * ranges) / bands.length))
  const tasks = bands.flatMap((range) =>
    groupsOf(spills, range, job.taskBytes).map((slices) => ({ setting, range, slices, blocks })),
  )
  await mapConcurrently(tasks, PARALLEL_REQUESTS, (task, index) =>
    save<RegroupTask>(workspace, `regroup-${index}`, task),
  )
  await save<SplitResult[]>(workspace, 'splits', [
    ...splits.map((split) => ({ ...split, spills: [] })),
    { pieces: [], spills: [], io: workspace.io },
  ])
  return tasks.length
}

function readsOf(spills: readonly Spill[], ranges: readonly KeyRange[]): number {
  return spills.reduce(
    (sum, { firstKeys, high }) => sum + ranges.filter((range) => overlaps(firstKeys[0], high, range)).length,
    0,
  )
}

/** A band's slices in source order, in groups that each fill a task. */
function groupsOf(spills: readonly Spill[], range: KeyRange, taskBytes: number): SpillSlice[][] {
  const groups: SpillSlice[][] = []
  let room = 0
  for (const spill of spills) {
    for (const slice of slicesOf([spill], range)) {
      const weight = weightOf(spill) * (spill.keysOnly ? KEYS_WEIGHT : 1)
      const bytes = (weight * (slice.end - slice.start)) / spill.offsets[spill.firstKeys.length]
      if (bytes > room) {
        groups.push([])
        room = taskBytes
      }
      groups[groups.length - 1].push(slice)
      room -= bytes
    }
  }
  return groups
}

export async function regroup(workspace: Workspace, index: number): Promise<void> {
  const { staging, io } = workspace
  const { setting, range, slices, blocks } = await load<RegroupTask>(workspace, `regroup-${index}`)
  const layout = layoutOf(setting.config, setting.fields)
  const spills: Spill[] = []
  for (const keysOnly of [false, true]) {
    const shape = shapeOf(layout, setting, keysOnly)
    const parts = await readSlicesOf(staging, shape, slices, range)
    if (parts.some(([{ length }]) => length > 0)) spills.push(await writeSpill(staging, shape, parts, blocks))
  }
  await save<SplitResult>(workspace, `regrouped-${index}`, { pieces: [], spills, io })
}

/** The splits' results without their spills, and then the round's, which have no pieces. */
export async function loadRegrouped(workspace: Workspace, tasks: number): Promise<SplitResult[]> {
  const regrouped = await mapConcurrently(Array.from({ length: tasks }), PARALLEL_REQUESTS, (_, index) =>
    load<SplitResult>(workspace, `regrouped-${index}`),
  )
  return [...(await load<SplitResult[]>(workspace, 'splits')), ...regrouped]
}
