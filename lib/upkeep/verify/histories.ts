/** Checks each key's versions and evidence, and the meta columns of each row. */
import { auditKey } from '../../history/audit.js'
import { poolsOf } from '../../query/scan.js'
import { describeKey } from '../../table/describe.js'
import { holdsVersions, reaches } from '../../table/files.js'
import { historyReader, integerReader, rulesOf, type StoredHistory, sliceAt } from '../../table/histories.js'
import type { Layout } from '../../table/layout.js'
import type { Table } from '../../table/open.js'
import type { Pool, Slice } from '../../table/pool.js'
import { snapshotOf } from '../../table/state.js'
import type { Findings } from './findings.js'

export async function checkHistories(table: Table, layout: Layout, { fault }: Findings): Promise<void> {
  const snapshots = table.state.snapshots.map(snapshotOf)
  for await (const pool of poolsOf(table, layout, table.state.files)) {
    const report = (row: number, flaw: string | undefined) => {
      if (flaw) fault(() => `Key ${describeKey(layout, pool.columns, row)} ${flaw}.`)
    }
    pool.slices.forEach((slice, index) => {
      if (!holdsVersions(slice.file.role)) return
      const flawAt = rowChecker(layout, slice, BigInt(table.state.nextId))
      slice.live.forEach((live, row) => {
        if (live) report(pool.firstRows[index] + row, flawAt(row))
      })
    })
    const historyOf = historyReader(layout, pool)
    const rules = rulesOf(layout, pool.columns)
    for (let group = 0; group + 1 < pool.starts.length; group++) {
      const history = historyOf(group)
      report(pool.order[pool.starts[group]], auditKey(history, snapshots, rules) ?? reachFlaw(layout, pool, history))
    }
  }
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
    versions.every(({ values, end }) => end === undefined || isWithin(values, clock.timeOf(end))) &&
    evidence.every(({ row, observation }) => isWithin(row, observation.time))
  return sound ? undefined : 'has a row that is later than the latest time recorded for its file'
}
