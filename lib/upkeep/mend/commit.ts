/** Adds up a mending's parts, and makes them the table's next version. */
import { isDeepStrictEqual } from 'node:util'
import { RefusalError } from '../../errors.js'
import { repairHint } from '../../iceberg/versions.js'
import { numberVersions } from '../../steps/commit/ids.js'
import type { Workspace } from '../../steps/staging.js'
import type { MendReport } from '../../table/commits.js'
import type { RowFile, Written } from '../../table/files.js'
import { layoutOf } from '../../table/layout.js'
import { commitVersion } from '../../table/next-version.js'
import type { Table } from '../../table/open.js'
import type { State } from '../../table/state.js'
import { formatInstant } from '../../values/instants.js'
import { erasedState, lifted } from './erase.js'
import type { MendPlan, MendSummary, PartResult, Schema } from './messages.js'
import { alteredState, keepSourcesOut, retractedState, retractsSweep } from './next-state.js'
import { refuseAlteration } from './refusal.js'

/** What a mending changes besides the files that its parts wrote. Nothing, if the table is so already. */
interface Edit {
  state: Partial<State>
  files?: Written<RowFile>[]
  keys?: number
}

export async function commitParts(
  workspace: Workspace,
  base: Table,
  plan: MendPlan,
  results: PartResult[],
): Promise<MendSummary> {
  const { table: storage, run } = workspace
  const { mending, after } = plan
  refuseAlteration(plan, results)
  const sum = (count: (result: PartResult) => number) => results.reduce((total, result) => total + count(result), 0)
  const edit = await editOf(workspace, base, plan, results)
  const kind = mending.kind === 'erase' && mending.lift ? 'lift' : mending.kind
  const keys = edit?.keys ?? sum((result) => result.keys)
  const report: MendReport = {
    kind,
    description: plan.description,
    keys,
    versionsRemoved: sum((result) => result.versionsRemoved),
  }
  const replaced = new Set(results.flatMap((result) => result.replaced))
  const summary = {
    table: run.table,
    version: base.version,
    committed: false,
    kind,
    keys,
    versionsRemoved: report.versionsRemoved,
    filesRewritten: plan.rewrites ? base.state.files.length : replaced.size,
    ...warningsOf(base, plan, edit !== undefined && kind === 'erase' && replaced.size === 0),
  } as const
  if (!edit || mending.dryRun) {
    if (!mending.dryRun) await repairHint(storage, base)
    return summary
  }
  const { nextId } = base.state
  const numbered = await numberVersions(
    workspace,
    layoutOf(after.config, after.fields),
    { first: nextId, spare: nextId, offsets: [] },
    results,
  )
  // Before the commit, so that no trigger ever finds a source out of the table and free to be merged again.
  if (plan.time !== undefined && !plan.patterns) await keepSourcesOut(storage, base, plan.time)
  const files = base.state.files.filter(({ path }) => !replaced.has(path))
  const version = await commitVersion(storage, base, {
    id: run.id,
    details: report,
    ...after,
    state: { ...base.state, files, ...edit.state, nextId: numbered.nextId, sources: [] },
    files: [...results.flatMap((result) => result.files), ...numbered.files, ...(edit.files ?? [])],
    deletes: results.flatMap((result) => result.deletes),
    // From this commit on, no rewind can bring an erased key back.
    expiresThrough: kind === 'erase' ? base.version : undefined,
  })
  return { ...summary, version, committed: true }
}

async function editOf(
  { table: storage }: Workspace,
  base: Table,
  plan: MendPlan,
  results: PartResult[],
): Promise<Edit | undefined> {
  const { mending, before, after, time = '', patterns = [] } = plan
  const changed = results.some((result) => result.changed)
  if (mending.kind === 'alter') {
    if (!plan.rewrites && isDeepStrictEqual(asStored(before), asStored(after))) return undefined
    return { state: mending.dryRun ? {} : await alteredState(storage, base, plan, mending) }
  }
  if (mending.kind === 'retract') {
    if (changed || (await retractsSweep(storage, base, plan))) {
      return { state: mending.dryRun ? {} : await retractedState(storage, base, plan, results) }
    }
    if (base.state.retracted?.includes(time)) return undefined
    throw nothingAt(base, plan)
  }
  if (mending.lift) {
    const edit = await lifted(storage, base, plan)
    return edit.keys > 0 ? edit : undefined
  }
  const state = mending.dryRun ? {} : await erasedState(storage, base, patterns)
  return changed || mending.dryRun || 'erased' in state ? { state, keys: patterns.length } : undefined
}

/** Without the settings that are undefined. */
function asStored(schema: Schema): unknown {
  return JSON.parse(JSON.stringify(schema))
}

function nothingAt({ state }: Table, { time = '', patterns }: MendPlan): RefusalError {
  const next = state.snapshots.find((snapshot) => BigInt(snapshot.time) > BigInt(time))
  const hint = next ? ` The next snapshot is of ${formatInstant(BigInt(next.time))}.` : ''
  return new RefusalError(
    `The table has no observation${patterns ? ' of those keys' : ''} at ${formatInstant(BigInt(time))}.${hint} ` +
      'Give the exact time: a batch\'s as "scd2 log" lists it, or a change\'s own.',
    { code: 'nothing-to-retract' },
  )
}

function warningsOf({ state }: Table, { rewrites }: MendPlan, erasesNoRow: boolean): Pick<MendSummary, 'warnings'> {
  const warning = (code: string, message: string) => ({ warnings: [{ code, message, count: 1 }] })
  if (erasesNoRow) return warning('no-such-key', 'The table has no row of those keys. Check how they are spelled.')
  if (rewrites !== 'order' || !state.erased) return {}
  return warning(
    'erased-keys-retyped',
    'Erased keys are known by how they were printed. Erase again any that the new type prints differently, as it does 007.',
  )
}
