/** The second step. It joins one key range of the source with the table, and writes the files for what changed. */
import { take } from '../columns/gather.js'
import { sortedKeys } from '../columns/order.js'
import type { Config } from '../config/schema.js'
import type { OpenStorage } from '../storage/storage.js'
import { layoutOf } from '../table/layout.js'
import { poolOf, readSlices, type Slice } from '../table/pool.js'
import { type FileEdits, writeEdits } from '../table/rewrite.js'
import { writeRows } from '../table/write-rows.js'
import type { RangeResult, RangeTask } from './documents.js'
import { adoptHistory, joinBatch } from './merge/join.js'
import { Revision } from './merge/revision.js'
import type { Task } from './messages.js'
import { readSpills } from './spill.js'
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

async function reviseRange({ table, staging }: Workspace, task: RangeTask, isFirst: boolean): Promise<Revision> {
  const layout = layoutOf(rulesFor(task), task.setting.fields)
  const source = await readSpills(staging, layout, task)
  const reviseWith = (slices: Slice[]) => {
    const revision = new Revision(task, layout, poolOf(layout, slices, source), source.extras, isFirst)
    if (task.setting.kind === 'import') adoptHistory(revision)
    else joinBatch(revision)
    return revision
  }
  // A snapshot speaks of every key. Changes need only their own.
  const keys = task.snapshot ? undefined : sortedKeys(source.keys)
  const slices = await readSlices(table, layout, { ...task, keys, whole: new Set(task.retired) })
  const revision = reviseWith(slices)
  if (revision.needEarlier.length === 0 || task.earlier.length === 0) return revision
  const needy = take(revision.pool.keys, Int32Array.from(revision.needEarlier))
  return reviseWith([...slices, ...(await readSlices(table, layout, { ...task, files: task.earlier, keys: needy }))])
}

/** A snapshot that comes again is compared in the columns that counted when it first came. */
function rulesFor({ setting: { config, fields }, snapshot }: RangeTask): Config {
  const namesOf = (ids: number[] = []) => fields.filter(({ id }) => ids.includes(id)).map(({ name }) => name)
  return snapshot
    ? { ...config, track: undefined, ignore: namesOf(snapshot.ignored), overwrite: namesOf(snapshot.overwritten) }
    : config
}

async function writeRevision({ table, staging }: Workspace, revision: Revision): Promise<Files> {
  const { task, layout, pool } = revision
  const edits = { ...revision.edits(), slices: pool.slices, retired: new Set(task.retired) }
  const unnumbered: Files['unnumbered'] = []
  for (const rows of revision.unnumbered()) unnumbered.push(...(await writeRows(staging, layout, rows, task.fileBytes)))
  return { ...(await writeEdits(table, layout, edits, task.fileBytes)), unnumbered }
}
