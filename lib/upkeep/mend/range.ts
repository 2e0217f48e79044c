/** One key range of an `alter` or a retraction. */
import { rowsWhere, takeRows } from '../../columns/gather.js'
import { BEGINNING } from '../../history/clock.js'
import { hasMarkAt, mayJoin, replayAll, withdraw } from '../../history/mend.js'
import type { Sweeps } from '../../history/model.js'
import type { Change } from '../../history/revise.js'
import type { Workspace } from '../../steps/staging.js'
import { keyMatcher, noneErased, withPatterns } from '../../table/erased.js'
import { evidenceReader } from '../../table/evidence-rows.js'
import { historyReader } from '../../table/histories.js'
import { type Pool, poolOf, readSlices } from '../../table/pool.js'
import { writeEdits } from '../../table/rewrite.js'
import { frameOf, resolveAll, sweepsOf } from '../../table/rules.js'
import { KeyScopes, readScopeSnapshots } from '../../table/scopes.js'
import { writeRows } from '../../table/write-rows.js'
import { Books } from './books.js'
import { Converter } from './convert.js'
import type { MendPlan, Part, PartResult } from './messages.js'
import { readStaged } from './reorder.js'

export async function mendRange(workspace: Workspace, plan: MendPlan, part: Part): Promise<PartResult> {
  const { table, staging } = workspace
  const converter = new Converter(plan)
  const { after: layout, problems } = converter
  const read = async () => {
    const slices = await readSlices(table, converter.before, part)
    return poolOf(layout, plan.rewrites ? slices.map((slice) => converter.slice(slice)) : slices)
  }
  const pool = await (plan.rewrites === 'order' ? readStaged(workspace, converter, part) : read())
  const books = new Books(layout, pool)
  const counts =
    problems.total > 0 ? { keys: 0, versionsRemoved: 0 } : await reviseKeys(workspace, plan, converter, pool, books)
  const outcome = { ...counts, changed: books.changed, spareIds: books.spareIds, problems }
  if (plan.mending.dryRun || problems.total > 0)
    return { ...outcome, files: [], deletes: [], replaced: [], unnumbered: [] }

  const fileBytes = plan.taskBytes / 2
  const retired = new Set(plan.rewrites ? part.files.map(({ path }) => path) : [])
  const unnumbered: PartResult['unnumbered'] = []
  for (const rows of books.unnumbered()) unnumbered.push(...(await writeRows(staging, layout, rows, fileBytes)))
  const edits = { ...books.edits(), retired }
  return { ...outcome, unnumbered, ...(await writeEdits(table, layout, edits, fileBytes)) }
}

async function reviseKeys({ table }: Workspace, plan: MendPlan, converter: Converter, pool: Pool, books: Books) {
  const { after: layout } = converter
  const rules = resolveAll(layout, plan.rules)
  const frame = { ...frameOf(layout, rules, pool.columns), isAltered: plan.mending.kind === 'alter' }
  const historyOf = historyReader(layout, pool, evidenceReader(rules, frame.grid))
  const time = plan.time === undefined ? undefined : BigInt(plan.time)
  const keyColumns = layout.roles.key.map((index) => pool.columns[index])
  const rowOf = (group: number) => pool.order[pool.starts[group]]

  const isSelected = plan.patterns && keyMatcher(withPatterns(noneErased(), plan.patterns))(keyColumns)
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
  const sweepsFor = scopes.sweeps(
    sweepsOf(plan.past, rules),
    await scopeSnapshots(table, plan, converter, scopes),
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
      after: time === undefined || isSelected ? before : without(before),
    }
    const [added, removed] = [books.versionsAdded, books.versionsRemoved]
    books.keyRow = rowOf(group)
    if (time === undefined) replayAll(historyOf(group), change, books)
    else withdraw(historyOf(group), time, change, books)
    counts.keys += Number(books.versionsAdded > added || books.versionsRemoved > removed)
  })
  return { ...counts, versionsRemoved: books.versionsRemoved - books.versionsAdded }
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
