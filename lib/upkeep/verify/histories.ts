/** Checks each key's versions and evidence, and the meta columns of each row. */
import { takeRows } from '../../columns/gather.js'
import type { KeyRange } from '../../columns/keys.js'
import { mapConcurrently } from '../../concurrently.js'
import { auditKey } from '../../history/audit.js'
import { BEGINNING } from '../../history/clock.js'
import { addProblem, addProblems, noProblems, type Problems } from '../../problems.js'
import { poolIn, rangesToScan } from '../../query/scan.js'
import { describeKey } from '../../table/describe.js'
import { evidenceReader } from '../../table/evidence-rows.js'
import { holdsVersions, reaches } from '../../table/files.js'
import { historyReader, integerReader, type StoredHistory, sliceAt } from '../../table/histories.js'
import type { Layout } from '../../table/layout.js'
import type { Table } from '../../table/open.js'
import type { Pool, Slice } from '../../table/pool.js'
import { frameOf, resolveAll, sweepsOf } from '../../table/rules.js'
import { KeyScopes, readScopeSnapshots } from '../../table/scopes.js'
import type { Checker } from './checks.js'

export async function checkHistories(table: Table, checker: Checker, faults: Problems<string>): Promise<void> {
  const ranges: KeyRange[] = []
  for await (const range of rangesToScan(table, table.state.files)) ranges.push(range)
  const found = await mapConcurrently(ranges, checker.width, (range) => checker.run({ range }))
  for (const ofRange of found) addProblems(faults, ofRange, (fault) => fault)
}

export async function historyFaults(table: Table, layout: Layout, range: KeyRange): Promise<Problems<string>> {
  const { state, storage } = table
  const faults = noProblems<string>()
  const rules = resolveAll(layout, state.rules)
  const shared = sweepsOf(state, rules)
  const times = new Set(state.snapshots.map(({ time }) => BigInt(time)))
  const pool = await poolIn(table, layout, state.files, range)
  const report = (row: number, flaw: string | undefined) => {
    if (flaw) addProblem(faults, () => `Key ${describeKey(layout, pool.columns, row)} ${flaw}.`)
  }
  pool.slices.forEach((slice, index) => {
    if (!holdsVersions(slice.file.role)) return
    const flawAt = rowChecker(layout, slice, BigInt(table.state.nextId))
    slice.live.forEach((live, row) => {
      if (live) report(pool.firstRows[index] + row, flawAt(row))
    })
  })
  const frame = frameOf(layout, rules, pool.columns)
  const historyOf = historyReader(layout, pool, evidenceReader(rules, frame.grid))
  const keyRows = pool.starts.subarray(0, -1).map((start) => pool.order[start])
  const scopes = new KeyScopes(
    layout,
    state.rules,
    takeRows(
      layout.roles.key.map((index) => pool.columns[index]),
      keyRows,
    ),
  )
  const sweepsFor = scopes.sweeps(
    shared,
    await readScopeSnapshots(storage, layout, state.scopes, BEGINNING, scopes.all()),
    rules,
  )
  keyRows.forEach((row, group) => {
    const history = historyOf(group)
    report(
      row,
      auditKey(history, sweepsFor(group), (time) => times.has(time), frame) ?? reachFlaw(layout, pool, history),
    )
  })
  return faults
}

/** scd2 tells open from closed by the file that a row is in, and everybody else by its columns. */
function rowChecker({ meta, clock }: Layout, { file, columns }: Slice, nextId: bigint) {
  const open = file.role === 'open'
  const [startOf, endOf] = [meta.from, meta.to].map((position) => integerReader(columns[position]))
  const idOf = meta.id === undefined ? undefined : integerReader(columns[meta.id])
  const [current, deleted] = [meta.current, meta.deleted].map((at) => (at === undefined ? undefined : columns[at].data))
  return (row: number): string | undefined => {
    const end = endOf(row) ?? null
    if (startOf(row) === undefined) return 'has a version with no start'
    if (open && end !== clock.openEnd) return 'has an open version whose end is not the open end'
    if (!open && end === null) return 'has a closed version with no end'
    if (current && current[row] !== Number(open && !deleted?.[row])) return 'has a version whose current flag is wrong'
    if (idOf && (idOf(row) ?? nextId) >= nextId) return 'has a version whose id is missing or could be given out again'
    return undefined
  }
}

/** Late data would overlook a row that lasts beyond the reach of its file. */
function reachFlaw({ clock }: Layout, pool: Pool, { versions, evidence }: StoredHistory): string | undefined {
  const isWithin = (row: number, time: bigint) => reaches(pool.slices[sliceAt(pool, row)].file, time)
  const sound =
    versions.every(({ cells, end }) => end === undefined || isWithin(cells, clock.timeOf(end))) &&
    evidence.every(({ row, time }) => isWithin(row, time))
  return sound ? undefined : 'has a row that is later than the latest time recorded for its file'
}
