/** One key range of an `alter` or a retraction. */

import { rowsWhere, takeRows } from '../../columns/gather.js'
import { keyText } from '../../columns/keys.js'
import { BEGINNING } from '../../history/clock.js'
import type { Evidence } from '../../history/evidence.js'
import { hasMarkAt, mayJoin, replayAll, withdraw } from '../../history/mend.js'
import { compareValues, isImportedStart, type Sweeps } from '../../history/model.js'
import type { Change } from '../../history/revise.js'
import { seesChange } from '../../history/rules.js'
import type { Workspace } from '../../steps/staging.js'
import { patternMatcher } from '../../table/erased.js'
import { evidenceReader } from '../../table/evidence-rows.js'
import { historyReader } from '../../table/histories.js'
import type { Layout } from '../../table/layout.js'
import { type Pool, poolOf, readSlices, type Slice } from '../../table/pool.js'
import { writeEdits } from '../../table/rewrite.js'
import { frameOf, resolveAll, sweepsOf } from '../../table/rules.js'
import { KeyScopes, readScopeSnapshots } from '../../table/scopes.js'
import { writeRows } from '../../table/write-rows.js'
import { Books } from './books.js'
import { Converter } from './convert.js'
import type { MendPlan, Part, PartResult } from './messages.js'
import { scopeRetracted } from './patterns.js'
import { readStaged } from './reorder.js'

export async function mendRange(workspace: Workspace, plan: MendPlan, part: Part): Promise<PartResult> {
  const { table, staging } = workspace
  const converter = new Converter(plan)
  const { after: layout, problems } = converter
  const slices = plan.rewrites === 'order' ? [] : await readSlices(table, converter.before, part)
  const pool =
    plan.rewrites === 'order'
      ? await readStaged(workspace, converter, part)
      : poolOf(layout, plan.rewrites ? slices.map((slice) => converter.slice(slice)) : slices)
  const wereEqual = equalStarts(plan, converter.before, slices)
  const books = new Books(layout, pool)
  const counts =
    problems.total > 0
      ? { keys: 0, versionsRemoved: 0 }
      : await reviseKeys(workspace, plan, converter, pool, books, wereEqual)
  const outcome = { ...counts, changed: books.pending.changed, spareIds: books.spareIds, problems }
  if (plan.mending.dryRun || problems.total > 0)
    return { ...outcome, files: [], deletes: [], replaced: [], unnumbered: [] }

  const fileBytes = plan.taskBytes / 2
  const retired = new Set(plan.rewrites ? part.files.map(({ path }) => path) : [])
  const unnumbered: PartResult['unnumbered'] = []
  for (const rows of books.pending.unnumbered()) unnumbered.push(...(await writeRows(staging, layout, rows, fileBytes)))
  const edits = { ...books.pending.edits(), retired }
  return { ...outcome, unnumbered, ...(await writeEdits(table, layout, edits, fileBytes)) }
}

async function reviseKeys(
  { table }: Workspace,
  plan: MendPlan,
  converter: Converter,
  pool: Pool,
  books: Books,
  wereEqual: ReadonlySet<string>,
) {
  const { after: layout } = converter
  const rules = resolveAll(layout, plan.rules)
  const frame = frameOf(layout, rules, pool.columns)
  const historyOf = historyReader(layout, pool, evidenceReader(rules, frame.grid))
  const time = plan.time === undefined ? undefined : BigInt(plan.time)
  const keyColumns = layout.roles.key.map((index) => pool.columns[index])
  const rowOf = (group: number) => pool.order[pool.starts[group]]

  const isSelected = plan.patterns && patternMatcher(plan.patterns)(keyColumns)
  const alwaysTracked = frame.grid.all.filter((column) =>
    rules.every(({ tracked, json }) => tracked.includes(column) && !json.includes(column)),
  )
  const mayFill = (converter.madeNulls || plan.rewrites === 'order') && rules.some(({ filled }) => filled.length > 0)
  const isAffected = (group: number) => {
    if (isSelected) return isSelected(rowOf(group))
    if (time !== undefined) return hasMarkAt(historyOf(group), time, frame)
    if (pool.starts[group + 1] - pool.starts[group] === 1) return false
    const { versions, evidence } = historyOf(group)
    const startsEarly = evidence.some((one) => one.of === 'observation' && one.observation.rowTime !== undefined)
    return mayFill || startsEarly || mayJoin(versions, alwaysTracked, frame)
  }
  const groups = rowsWhere(pool.starts.length - 1, isAffected)

  const scopes = new KeyScopes(layout, plan.rules, takeRows(keyColumns, groups.map(rowOf)))
  const scoped = await scopeSnapshots(table, plan, converter, scopes)
  const isRetracted = scopeRetracted(layout, plan)
  const shared = sweepsOf(plan.past, rules)
  const sweepsFor = scopes.sweeps(shared, scoped, rules)
  const sweepsLeft = scopes.sweeps(
    shared,
    scoped.filter((snapshot) => !isRetracted(snapshot)),
    rules,
  )
  const without = remembering((sweeps: Sweeps) => ({
    snapshots: sweeps.snapshots.filter((one) => one.time !== time),
    truncates: sweeps.truncates.filter((one) => one.time !== time),
  }))
  const counts = { keys: 0, versionsRemoved: 0 }
  groups.forEach((group, key) => {
    const before = sweepsFor(key)
    const change: Change = {
      ...frame,
      ...{ rules: rules[rules.length - 1], replace: false, timeIsIncidental: false, sweptFrom: time, looksBack: false },
      before,
      after: time === undefined || isSelected ? sweepsLeft(key) : without(before),
      mayJoin: (start) => time === undefined && !wereEqual.has(`${keyText(pool.keys, books.keyRow)} ${start}`),
    }
    const [added, removed] = [books.versionsAdded, books.versionsRemoved]
    books.keyRow = rowOf(group)
    if (time === undefined) replayAll(historyOf(group), change, books)
    else withdraw(historyOf(group), time, change, books)
    counts.keys += Number(books.versionsAdded > added || books.versionsRemoved > removed)
  })
  const isLeft = (group: number, one: Evidence) =>
    one.of === 'observation' &&
    isImportedStart(one.observation) &&
    (one.time !== time || (isSelected && !isSelected(rowOf(group))))
  const imported = Array.from({ length: plan.endsImport ? pool.starts.length - 1 : 0 }, (_, group) =>
    historyOf(group).evidence.flatMap((one) => (isLeft(group, one) ? one.time : [])),
  )
  const newestImported = imported.flat().sort(compareValues).at(-1)?.toString()
  return { ...counts, newestImported, versionsRemoved: books.versionsRemoved - books.versionsAdded }
}

/**
 * The keys and starts of the versions that a guess at format 1's rules found equal to the one before, even before the
 * `alter`. Other rules told them apart, so they stay.
 */
function equalStarts(plan: MendPlan, layout: Layout, slices: Slice[]): Set<string> {
  const starts = new Set<string>()
  if (plan.rewrites !== 'files' || plan.past.rules[0].origin !== 'format-1') return starts
  const pool = poolOf(layout, slices)
  const rules = resolveAll(layout, plan.past.rules)
  const { grid } = frameOf(layout, rules, pool.columns)
  const historyOf = historyReader(layout, pool)
  for (let group = 0; group + 1 < pool.starts.length; group++) {
    const { versions } = historyOf(group)
    for (let index = 1; index < versions.length; index++) {
      const { start, cells } = versions[index]
      if (!seesChange(rules[0], versions[index - 1].cells, cells, grid))
        starts.add(`${keyText(pool.keys, cells)} ${start}`)
    }
  }
  return starts
}

/** While the keys change their order, the table's files still have the scopes in the old form. */
async function scopeSnapshots(table: Workspace['table'], plan: MendPlan, converter: Converter, scopes: KeyScopes) {
  const wanted = scopes.all()
  if (plan.rewrites !== 'order') return readScopeSnapshots(table, converter.before, plan.past.scopes, BEGINNING, wanted)
  return (await convertedScopes(table, plan, converter)).filter(({ scope }) => wanted.has(scope))
}

export async function convertedScopes(table: Workspace['table'], plan: MendPlan, converter: Converter) {
  const convert = remembering((scope: string) => converter.key(scope))
  const snapshots = await readScopeSnapshots(table, converter.before, plan.past.scopes, BEGINNING)
  return snapshots.flatMap((snapshot) => {
    const scope = convert(snapshot.scope)
    return scope === undefined ? [] : { ...snapshot, scope }
  })
}

function remembering<T, U>(make: (input: T) => U): (input: T) => U {
  const made = new Map<T, U>()
  return (input) => {
    if (!made.has(input)) made.set(input, make(input))
    return made.get(input) as U
  }
}
