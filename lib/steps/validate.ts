/** The first step. It plans a run, reads the source's splits, and then seals them into key ranges. */

import { mapConcurrently } from '../concurrently.js'
import { ConflictError, RefusalError } from '../errors.js'
import { PARALLEL_REQUESTS } from '../storage/ranges.js'
import type { OpenStorage } from '../storage/storage.js'
import { openTable, type Table } from '../table/open.js'
import { EMPTY_STATE } from '../table/state.js'
import type { Plan, Sealed, SplitResult } from './documents.js'
import type { Job, Newest, Planned, Run, Task } from './messages.js'
import { discard, load, newRun, save, type Workspace, workspaceOf } from './staging.js'
import { sealAccepted } from './validate/accepted.js'
import { checkPlace, makePlan } from './validate/plan.js'
import { loadRegrouped, planRegrouping, regroup } from './validate/regroup.js'
import { sealRun } from './validate/seal.js'
import { readSplit } from './validate/split.js'
import { withStored } from './validate/stored.js'

/** A batch of one split is read and sealed in the same call. */
export async function plan(run: Run, job: Job, open: OpenStorage, newest?: Newest): Promise<Planned> {
  const workspace = workspaceOf(run, open)
  const table = await (newest?.() ?? openTable(workspace.table))
  await checkPlace(workspace, job, table)
  return unlessAccepted(workspace, job, table, async () => {
    const planned = await makePlan(workspace, job, table)
    if (planned.splits.length > 1) {
      await save(workspace, 'plan', planned)
      return { splits: planned.splits.length, ranges: 0 }
    }
    const splits = planned.splits.length === 1 ? [await readAlone(workspace, planned, 0)] : []
    if (outgrewSample(splits)) return plan(run, { ...job, readWhole: true }, open, newest)
    return { splits: 0, ranges: await sealRun(workspace, planned, table?.state ?? EMPTY_STATE, splits) }
  })
}

export async function split({ run, index, stored }: Task, open: OpenStorage): Promise<void> {
  const workspace = workspaceOf(run, open)
  if (run.regrouping) return regroup(workspace, index)
  const planned = await load<Plan>(workspace, 'plan')
  const result = await (stored ? readSplit(workspace, planned, index, stored) : readAlone(workspace, planned, index))
  await save(workspace, `split-${index}`, result)
}

/** With fingerprints of its own. */
function readAlone(workspace: Workspace, planned: Plan, index: number): Promise<SplitResult> {
  return withStored(workspace, planned, (stored) => readSplit(workspace, planned, index, stored))
}

/** It may ask for another round of splits first. */
export async function seal(run: Run, open: OpenStorage, newest?: Newest): Promise<Planned> {
  const workspace = workspaceOf(run, open)
  const [planned, table] = await Promise.all([load<Plan>(workspace, 'plan'), newest?.() ?? openTable(workspace.table)])
  const { baseVersion } = planned.setting
  if ((table?.version ?? 0) !== baseVersion)
    throw new ConflictError(`${run.table} has moved on from version ${baseVersion}.`)
  const splits = run.regrouping
    ? await loadRegrouped(workspace, run.regrouping)
    : await mapConcurrently(planned.splits, PARALLEL_REQUESTS, (_, index) =>
        load<SplitResult>(workspace, `split-${index}`),
      )
  if (outgrewSample(splits)) {
    // A new run, so that a late retry of an old split cannot overwrite a new result.
    await discard(run, open)
    return plan(
      newRun(run.table, run.staging.slice(0, -run.id.length)),
      { ...planned.job, readWhole: true },
      open,
      newest,
    )
  }
  return unlessAccepted(workspace, planned.job, table, async () => {
    const regrouping = run.regrouping ? 0 : await planRegrouping(workspace, planned, splits)
    if (regrouping > 0) return { run: { ...run, regrouping }, splits: regrouping, ranges: 0 }
    return { splits: 0, ranges: await sealRun(workspace, planned, table?.state ?? EMPTY_STATE, splits) }
  })
}

function outgrewSample(splits: readonly SplitResult[]): boolean {
  return splits.some(({ pieces }) => pieces.some(({ outgrown }) => outgrown))
}

/** A batch that the table has accepted is not refused when it comes again. It goes on to the commit with no ranges. */
async function unlessAccepted(
  workspace: Workspace,
  job: Job,
  table: Table | undefined,
  work: () => Promise<Pick<Planned, 'splits' | 'ranges'> & Partial<Planned>>,
): Promise<Planned> {
  const counts = await work().catch(async (error) => {
    const sealed = table && error instanceof RefusalError && (await sealAccepted(workspace, job, table, error))
    if (!sealed) throw error
    await save<Sealed>(workspace, 'sealed', sealed)
    return { splits: 0, ranges: 0 }
  })
  return { run: workspace.run, baseVersion: table?.version ?? 0, ...counts }
}
