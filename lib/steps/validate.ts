/** The first step. It plans a run, reads the source's splits, and then seals them into key ranges. */
import { mapConcurrently } from '../concurrently.js'
import { ConflictError } from '../errors.js'
import { PARALLEL_REQUESTS } from '../storage/ranges.js'
import type { OpenStorage } from '../storage/storage.js'
import { openTable } from '../table/open.js'
import { EMPTY_STATE } from '../table/state.js'
import type { Plan, SplitResult } from './documents.js'
import type { Job, Planned, Run, Task } from './messages.js'
import { load, save, workspaceOf } from './staging.js'
import { makePlan } from './validate/plan.js'
import { sealRun } from './validate/seal.js'
import { readSplit } from './validate/split.js'

/** A batch of one split is read and sealed in the same call. */
export async function plan(run: Run, job: Job, open: OpenStorage): Promise<Planned> {
  const workspace = workspaceOf(run, open)
  const table = await openTable(workspace.table)
  const planned = await makePlan(workspace, job, table)
  const { baseVersion } = planned.setting
  if (planned.splits.length > 1) {
    await save(workspace, 'plan', planned)
    return { run, splits: planned.splits.length, ranges: 0, baseVersion }
  }
  const splits = planned.splits.length === 1 ? [await readSplit(workspace, planned, 0)] : []
  return { run, splits: 0, ranges: await sealRun(workspace, planned, table?.state ?? EMPTY_STATE, splits), baseVersion }
}

export async function split({ run, index }: Task, open: OpenStorage): Promise<void> {
  const workspace = workspaceOf(run, open)
  await save(workspace, `split-${index}`, await readSplit(workspace, await load<Plan>(workspace, 'plan'), index))
}

export async function seal(run: Run, open: OpenStorage): Promise<Planned> {
  const workspace = workspaceOf(run, open)
  const [planned, table] = await Promise.all([load<Plan>(workspace, 'plan'), openTable(workspace.table)])
  const { baseVersion } = planned.setting
  if ((table?.version ?? 0) !== baseVersion)
    throw new ConflictError(`${run.table} has moved on from version ${baseVersion}.`)
  const splits = await mapConcurrently(planned.splits, PARALLEL_REQUESTS, (_, index) =>
    load<SplitResult>(workspace, `split-${index}`),
  )
  return { run, splits: 0, ranges: await sealRun(workspace, planned, table?.state ?? EMPTY_STATE, splits), baseVersion }
}
