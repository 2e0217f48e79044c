/** The second step. It joins one key range of the source with the table, and writes the files for what changed. */
import { sortedKeys } from '../columns/order.js'
import type { OpenStorage } from '../storage/storage.js'
import { layoutOf } from '../table/layout.js'
import { poolOf, readSlices } from '../table/pool.js'
import { type FileEdits, writeEdits } from '../table/rewrite.js'
import type { RangeResult, RangeTask } from './documents.js'
import { adoptHistory, joinBatch } from './merge/join.js'
import { Revision } from './merge/revision.js'
import type { Task } from './messages.js'
import { readSpills } from './spill.js'
import { load, onVersion, save, workspaceOf } from './staging.js'

const NO_EDITS: FileEdits = { files: [], deletes: [], replaced: [] }

export async function merge({ run, index }: Task, open: OpenStorage): Promise<void> {
  const workspace = workspaceOf(run, open)
  const { table, staging } = workspace
  const task = await load<RangeTask>(workspace, `range-${index}`)
  const { setting, fileBytes } = task
  const layout = layoutOf(setting.config, setting.fields)
  const retired = new Set(task.retired)

  const source = await readSpills(staging, layout, task)
  // A snapshot speaks of every key. Changes need only their own.
  const keys = task.snapshot ? undefined : sortedKeys(source.keys)
  const slices = await onVersion(table, setting.baseVersion, () =>
    readSlices(table, layout, { ...task, keys, whole: retired }),
  )
  const pool = poolOf(layout, slices, source)

  const revision = new Revision(task, layout, pool, source.extras, index === 0)
  if (setting.kind === 'import') adoptHistory(revision)
  else joinBatch(revision)

  const { outcome } = revision
  const writes = !task.dryRun && outcome.problems.total === 0
  const edits = writes ? await writeEdits(table, layout, { ...revision.edits(), slices, retired }, fileBytes) : NO_EDITS
  const unnumbered = writes
    ? await writeEdits(staging, layout, { added: revision.unnumbered(), slices: [], removed: [], retired }, fileBytes)
    : NO_EDITS
  await save<RangeResult>(workspace, `result-${index}`, {
    ...outcome,
    ...edits,
    unnumbered: unnumbered.files,
    io: workspace.io,
  })
}
