/**
 * `alter`, `retract` and `erase`. They have the steps of a merge, so that the same drivers fan them out: a plan, splits
 * if the keys change their order, a task for each part of the table, and a commit.
 */

import type { Access } from '../catalog/access.js'
import { withWarnings } from '../catalog/publish.js'
import { mapConcurrently } from '../concurrently.js'
import { ConflictError, messageOf, RefusalError, StorageError } from '../errors.js'
import { readNewest, repairHint } from '../iceberg/versions.js'
import { checkStillThere } from '../steps/commit.js'
import type { Planned, Run, Task } from '../steps/messages.js'
import { discard, load, onVersion, save, type Workspace, workspaceOf } from '../steps/staging.js'
import { PARALLEL_REQUESTS } from '../storage/ranges.js'
import type { OpenStorage } from '../storage/storage.js'
import { commitOf, isOwnSnapshot, type MendReport } from '../table/commits.js'
import { lostToAnother } from '../table/next-version.js'
import { checkNoCatalogCommit, requireTable } from '../table/open.js'
import { forgetMessages } from '../table/source-record.js'
import { clean } from './maintain/clean.js'
import { commitParts } from './mend/commit.js'
import { Converter } from './mend/convert.js'
import { eraseFromFiles } from './mend/erase.js'
import type { Mending, MendPlan, MendSummary, Part, PartResult, StagedPart } from './mend/messages.js'
import { partsByKey } from './mend/parts.js'
import { makeMendPlan, partsOf } from './mend/plan.js'
import { mendRange } from './mend/range.js'
import { refuseAlteration } from './mend/refusal.js'
import { stagePart } from './mend/reorder.js'

export type { Mending, MendSummary }

export async function planMending(
  given: Run,
  mending: Mending,
  taskBytes: number,
  open: OpenStorage,
): Promise<Planned> {
  const run = { ...given, mends: true as const }
  const workspace = workspaceOf(run, open)
  const table = await requireTable(workspace.table)
  await checkNoCatalogCommit(workspace.table)
  return onVersion(workspace.table, table.version, async () => {
    const plan = await makeMendPlan(table, mending, taskBytes)
    const parts = await partsOf(table, plan)
    await save(workspace, 'plan', plan)
    const isStaged = plan.rewrites === 'order' && parts.length > 0
    await saveParts(workspace, isStaged ? 'old' : 'part', parts)
    return { run, splits: isStaged ? parts.length : 0, ranges: isStaged ? 0 : parts.length, baseVersion: table.version }
  })
}

async function saveParts(workspace: Workspace, name: string, parts: readonly Part[]): Promise<void> {
  await mapConcurrently(parts, PARALLEL_REQUESTS, (part, index) => save(workspace, `${name}-${index}`, part))
  await save(workspace, `${name}s`, parts.length)
}

/** The results of the parts that were saved under a name. */
async function loadResults<T>(workspace: Workspace, name: string): Promise<T[]> {
  const length = await load<number>(workspace, `${name}s`)
  return mapConcurrently(Array.from({ length }), PARALLEL_REQUESTS, (_, index) =>
    load<T>(workspace, `${name}-${index}-result`),
  )
}

async function runPart<T>(
  { run, index }: Task,
  open: OpenStorage,
  name: string,
  work: (workspace: Workspace, plan: MendPlan, part: Part) => Promise<T>,
) {
  const workspace = workspaceOf(run, open)
  const [plan, part] = await Promise.all([load<MendPlan>(workspace, 'plan'), load<Part>(workspace, `${name}-${index}`)])
  await save(
    workspace,
    `${name}-${index}-result`,
    await onVersion(workspace.table, plan.baseVersion, () => work(workspace, plan, part)),
  )
}

function split(task: Task, open: OpenStorage): Promise<void> {
  return runPart<StagedPart>(task, open, 'old', async (workspace, plan, part) => {
    const converter = new Converter(plan)
    return { files: await stagePart(workspace, converter, part, plan.taskBytes), problems: converter.problems }
  })
}

async function seal(run: Run, open: OpenStorage): Promise<Planned> {
  const workspace = workspaceOf(run, open)
  const [plan, staged] = await Promise.all([
    load<MendPlan>(workspace, 'plan'),
    loadResults<StagedPart>(workspace, 'old'),
  ])
  refuseAlteration(plan, staged)
  const parts = await partsByKey(
    workspace.staging,
    staged.flatMap(({ files }) => files),
    [],
    plan,
  )
  await saveParts(workspace, 'part', parts)
  return { run, splits: 0, ranges: parts.length, baseVersion: plan.baseVersion }
}

function merge(task: Task, open: OpenStorage): Promise<void> {
  return runPart(task, open, 'part', (workspace, plan, part) =>
    plan.mending.kind === 'erase' ? eraseFromFiles(workspace.table, plan, part) : mendRange(workspace, plan, part),
  )
}

/** Safe to call again: once the run is in the table, it only finishes what comes after. */
async function commit(run: Run, open: OpenStorage, access?: Access): Promise<MendSummary> {
  const workspace = workspaceOf(run, open)
  const { summary, dryRun } = await commitStaged(workspace).catch(async (error) => {
    const earlier = error instanceof ConflictError && (await ownCommit(workspace))
    if (!earlier) throw error
    return { summary: earlier, dryRun: false }
  })
  const finish = async () => {
    await discard(run, open)
    return summary.kind === 'erase' && !dryRun ? removeEarlierFiles(workspace, summary, access) : summary
  }
  return finish().catch((cause) => {
    if (summary.kind !== 'erase' || dryRun) throw cause
    const message = `The erase is not finished: the keys are out of the table, but earlier files still hold them. Run it again. ${messageOf(cause)}`
    throw new StorageError(message, { cause, code: 'erase-unfinished' })
  })
}

async function commitStaged(workspace: Workspace) {
  const { table: storage, run } = workspace
  const [plan, results] = await Promise.all([
    load<MendPlan>(workspace, 'plan'),
    loadResults<PartResult>(workspace, 'part'),
  ])
  const written = results.flatMap(({ files, deletes }) => [...files, ...deletes].map(({ path }) => path))
  try {
    const summary = await onVersion(storage, plan.baseVersion, async () => {
      const base = await requireTable(storage)
      if (base.version !== plan.baseVersion)
        throw new ConflictError(`${run.table} has moved on from version ${plan.baseVersion}.`)
      await checkStillThere(storage, written)
      return commitParts(workspace, base, plan, results)
    })
    return { summary, dryRun: plan.mending.dryRun === true }
  } catch (error) {
    const isLost = error instanceof ConflictError && (await lostToAnother(storage, plan.baseVersion + 1, run.id))
    if (isLost || error instanceof RefusalError) await storage.remove(written)
    throw error
  }
}

async function ownCommit({ table, run }: Workspace): Promise<MendSummary | undefined> {
  const newest = await readNewest(table)
  const own = newest?.metadata.snapshots
    .filter(isOwnSnapshot)
    .map(commitOf)
    .find(({ id }) => id === run.id)
  if (!newest || !own) return undefined
  await repairHint(table, newest)
  const { kind, keys, versionsRemoved } = own.details as MendReport
  return { table: run.table, version: own.version, committed: true, kind, keys, versionsRemoved, filesRewritten: 0 }
}

/** An erase that found nothing cleans up all the same, since it may be the rerun of one that stopped here. */
async function removeEarlierFiles(
  { table }: Workspace,
  summary: MendSummary,
  access: Access | undefined,
): Promise<MendSummary> {
  await forgetMessages(table)
  const { version, filesHeld, warnings } = await clean(table, { everything: true, access })
  if (filesHeld > 0) throw new StorageError(warnings.map(({ message }) => message).join(' '))
  return withWarnings({ ...summary, version }, warnings)
}

export const MEND_STEPS = { split, seal, merge, commit }
