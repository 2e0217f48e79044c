/** The second step. It joins one key range of the source with the table, and writes the files for what changed. */
import { take } from '../columns/gather.js'
import type { Time } from '../history/clock.js'
import type { OpenStorage } from '../storage/storage.js'
import { reaches } from '../table/files.js'
import { layoutOf } from '../table/layout.js'
import { poolOf, readSlices, type Slice } from '../table/pool.js'
import { type FileEdits, writeEdits } from '../table/rewrite.js'
import { writeRows } from '../table/write-rows.js'
import type { RangeResult, RangeTask } from './documents.js'
import { adoptHistory } from './merge/adopt.js'
import { readInputs } from './merge/inputs.js'
import { joinBatch } from './merge/join.js'
import { Revision } from './merge/revision.js'
import type { Task } from './messages.js'
import { load, onVersion, save, type Workspace, workspaceOf } from './staging.js'

type Files = FileEdits & Pick<RangeResult, 'unnumbered'>

const NO_FILES: Files = { files: [], deletes: [], replaced: [], unnumbered: [] }

export async function merge({ run, index }: Task, open: OpenStorage): Promise<void> {
  const workspace = workspaceOf(run, open)
  const task = await load<RangeTask>(workspace, `range-${index}`)
  const revision = await onVersion(workspace.table, task.setting.baseVersion, () =>
    reviseRange(workspace, task, index === 0),
  )
  const { outcome } = revision
  const files = task.dryRun || outcome.problems.total > 0 ? NO_FILES : await writeRevision(workspace, revision)
  await save<RangeResult>(workspace, `result-${index}`, { ...outcome, ...files, io: workspace.io })
}

/** Reads what reaches the batch's horizon. If a key turns out to need more, reads that and starts again. */
async function reviseRange(workspace: Workspace, task: RangeTask, isFirst: boolean): Promise<Revision> {
  const layout = layoutOf(task.setting.config, task.setting.fields)
  const { table } = workspace
  const { source, slices, unchanged } = await readInputs(workspace, layout, task)
  const reviseWith = async (slices: Slice[], knownFrom: Time) => {
    const revision = new Revision(task, layout, poolOf(layout, slices, source), source.extras, knownFrom, isFirst)
    revision.countUnchanged(unchanged)
    if (task.setting.kind === 'import') adoptHistory(revision)
    else await joinBatch(revision, table)
    return revision
  }
  let revision = await reviseWith(slices, BigInt(task.horizon))
  const needy = take(revision.pool.keys, Int32Array.from(revision.needy.rows))
  while (revision.needy.rows.length > 0) {
    const { from } = revision.needy
    const files = task.earlier.filter((file) => reaches(file, from))
    revision = await reviseWith(
      [...slices, ...(await readSlices(table, layout, { ...task, files, keys: needy }))],
      from,
    )
  }
  return revision
}

async function writeRevision({ table, staging }: Workspace, revision: Revision): Promise<Files> {
  const { task, layout, pending } = revision
  const edits = { ...pending.edits(), retired: new Set(task.retired), seed: task.seed }
  const unnumbered: Files['unnumbered'] = []
  for (const rows of pending.unnumbered()) unnumbered.push(...(await writeRows(staging, layout, rows, task.fileBytes)))
  return { ...(await writeEdits(table, layout, edits, task.fileBytes)), unnumbered }
}
