/** Takes keys out of the files that hold them. A deleted row is still in its file, so it counts too. */
import { isDeepStrictEqual } from 'node:util'
import { columnOf } from '../../columns/cells.js'
import { nullColumn } from '../../columns/column.js'
import { encodeKeys } from '../../columns/encode-keys.js'
import { rowsWhere } from '../../columns/gather.js'
import { ALL_KEYS, type KeyRange, overlaps } from '../../columns/keys.js'
import { groupByKey } from '../../columns/order.js'
import { BEGINNING } from '../../history/clock.js'
import { noProblems } from '../../problems.js'
import type { Storage } from '../../storage/storage.js'
import {
  badRowMatcher,
  hashOf,
  type KeyPattern,
  noneErased,
  patternMatcher,
  readErased,
  withPatterns,
  writeErased,
} from '../../table/erased.js'
import { EvidenceDraft } from '../../table/evidence-rows.js'
import { holdsVersions, type RowFile, type Written } from '../../table/files.js'
import { keyPositions, type Layout, layoutOf } from '../../table/layout.js'
import type { Table } from '../../table/open.js'
import { readSlices } from '../../table/pool.js'
import { readingOwnFile } from '../../table/read-rows.js'
import { type RejectedRow, rewriteRejected } from '../../table/rejected.js'
import { writeEdits } from '../../table/rewrite.js'
import { resolveAll, sweepsOf } from '../../table/rules.js'
import { KeyScopes, readScopeSnapshots, withoutScopeSnapshots } from '../../table/scopes.js'
import type { State } from '../../table/state.js'
import { writeRows } from '../../table/write-rows.js'
import type { MendPlan, Part, PartResult } from './messages.js'
import { conditionsFor, keyTest } from './patterns.js'

export function mayHold({ low, high }: RowFile, ranges: readonly KeyRange[]): boolean {
  return ranges.some((range) => overlaps(low, high, range))
}

export async function eraseFromFiles(storage: Storage, plan: MendPlan, { files, deletes }: Part): Promise<PartResult> {
  const layout = layoutOf(plan.before.config, plan.before.fields)
  const matcher = patternMatcher(plan.patterns ?? [])
  const counts = { keys: 0, versionsRemoved: 0, changed: false, spareIds: 0 }
  const result: PartResult = { ...counts, problems: noProblems(), files: [], deletes: [], replaced: [], unnumbered: [] }
  for (const file of files) {
    const keyFields = keyPositions(layout, file.role).map((position) => layout.fields[file.role][position])
    const keyColumns = await readingOwnFile(storage, file, (paged) => paged.read(keyFields))
    const rows = rowsWhere(file.rows, matcher(keyColumns))
    if (rows.length === 0) continue
    const [slice] = await readSlices(storage, layout, { files: [file], deletes, range: ALL_KEYS })
    if (holdsVersions(file.role)) result.versionsRemoved += rows.filter((row) => slice.live[row]).length
    result.replaced.push(file.path)
    if (plan.mending.dryRun) continue
    const edits = { added: [], slices: [slice], removed: [rows], retired: new Set([file.path]) }
    result.files.push(...(await writeEdits(storage, layout, edits, 2 * file.memory)).files)
  }
  return { ...result, changed: result.replaced.length > 0 }
}

/** What else an erase changes. Nothing, if those keys were erased before. */
export async function erasedState(
  storage: Storage,
  { config, fields, state }: Table,
  patterns: KeyPattern[],
): Promise<Partial<State>> {
  const layout = layoutOf(config, fields)
  const before = (await readErased(storage, state.erased)) ?? noneErased()
  const after = withPatterns(before, patterns)
  const own = withPatterns(noneErased(), patterns)
  const isTheirs = badRowMatcher(
    own,
    layout.roles.key.map((index) => layout.data[index].type),
  )
  // A key may hold a delimiter, and so span cells.
  const mentions = ({ key, malformed, text }: RejectedRow) =>
    (!key || malformed) &&
    patterns.some(({ texts }) => texts.every((one) => text.includes(one ?? '')) && /\W/.test(texts.join('')))
  const rejected = await rewriteRejected(storage, state.rejected, (row) =>
    isTheirs(row) || mentions(row) ? [] : [row],
  )
  if (after.hashes.length === before.hashes.length && isDeepStrictEqual(rejected, state.rejected)) return {}
  const isErased = keyTest(layout, patterns)
  return {
    erased: await writeErased(storage, after),
    rejected,
    scopes: await withoutScopeSnapshots(storage, layout, state.scopes, ({ scope }) => isErased(scope)),
  }
}

/** Lets keys in again. No snapshot so far is taken to have seen them, so its file can bring them back. */
export async function lifted(
  storage: Storage,
  { config, fields, state }: Table,
  { patterns = [], taskBytes, mending }: MendPlan,
) {
  const layout = layoutOf(config, fields)
  const erased = await readErased(storage, state.erased)
  const known = new Set(erased?.hashes)
  const found = erased ? patterns.filter((pattern) => known.delete(hashOf(erased.salt, pattern))) : []
  if (!erased || found.length === 0 || mending.dryRun) return { keys: found.length, state: {}, files: [] }
  const whole = found.filter(({ parts }) => parts.length === config.key.length)
  return {
    keys: found.length,
    state: {
      erased: await writeErased(storage, { ...erased, hashes: [...known] }),
      withdrawals: state.withdrawals + 1,
      snapshots: state.snapshots.map((snapshot) => ({ ...snapshot, hasGaps: true as const })),
    },
    files: whole.length > 0 ? await writeGaps(storage, layout, state, whole, taskBytes / 2) : [],
  }
}

async function writeGaps(
  storage: Storage,
  layout: Layout,
  state: State,
  keys: KeyPattern[],
  fileBytes: number,
): Promise<Written<RowFile>[]> {
  const conditions = keys.map((pattern) => conditionsFor(layout, pattern))
  const columns = layout.data.map((field, index) =>
    layout.roles.key.includes(index)
      ? columnOf(
          field.type,
          conditions.map((all) => all.find((one) => one.field === field)?.cells[0] ?? null),
        )
      : nullColumn(field.type, keys.length),
  )
  const keyColumns = layout.roles.key.map((index) => columns[index])
  const rules = resolveAll(layout, state.rules)
  const scopes = new KeyScopes(layout, state.rules, keyColumns)
  const sweepsFor = scopes.sweeps(
    sweepsOf(state, rules),
    await readScopeSnapshots(storage, layout, state.scopes, BEGINNING, scopes.all()),
    rules,
  )
  const draft = new EvidenceDraft(layout)
  for (const row of groupByKey(encodeKeys(keyColumns)).order) {
    for (const { time, whole } of sweepsFor(row).snapshots) if (whole) draft.add({ of: 'gap', time }, row)
  }
  return writeRows(storage, layout, draft.finish(columns), fileBytes)
}
