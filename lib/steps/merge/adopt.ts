/** Takes a range of an imported history into the table. */
import { cellReader } from '../../columns/cells.js'
import type { Column } from '../../columns/column.js'
import { adoptKey, type ImportedRow } from '../../history/adopt.js'
import { integerReader } from '../../table/histories.js'
import { parseInstant } from '../../values/instants.js'
import type { Revision } from './revision.js'

export function adoptHistory(revision: Revision): void {
  const { task, layout, pool, rules, frame } = revision
  const importedRow = importedRowReader(revision)
  const lastKnown = layout.clock.tickOf(BigInt(task.news.importedUntil ?? task.setting.time))
  for (let group = 0; group + 1 < pool.starts.length; group++) {
    const rows = pool.order.subarray(pool.starts[group], pool.starts[group + 1])
    const { versions, evidence, copies, faults } = adoptKey(Array.from(rows, importedRow), lastKnown, rules, frame)
    revision.keyRow = rows[0]
    revision.tallyOf(rows[0]).duplicates += copies
    for (const fault of faults) revision.findings.refuse('history', rows[0], fault.rows, fault.message)
    for (const version of versions) {
      const cause = { sourceRow: version.cells }
      revision.act(cause, 'INSERT', undefined, version.cells)
      revision.addVersion(version, cause)
    }
    for (const observed of evidence) revision.addEvidence(observed)
  }
}

function importedRowReader({ layout, extras }: Revision): (row: number) => ImportedRow {
  const { clock, config } = layout
  const [startOf, endOf, idOf] = [extras.time, extras.to, extras.id].map((column) => integerReader(column as Column))
  const [currentOf, deletedOf] = [extras.current, extras.deleted].map((column) => cellReader(column as Column))
  // The open end is never shifted, though the times around it are read in the table's zone.
  const { openEnd } = config.validity
  const openEnds = openEnd === null ? [] : ['UTC', config.timeZone].map((zone) => parseInstant(openEnd, zone) as bigint)
  return (row) => {
    const end = endOf(row)
    return {
      row,
      start: clock.tickOf(startOf(row) as bigint),
      shownEnd: end === undefined || openEnds.some((open) => end >= open) ? undefined : clock.tickOf(end),
      current: (currentOf(row) ?? undefined) as boolean | undefined,
      deleted: (deletedOf(row) ?? undefined) as boolean | undefined,
      id: idOf(row),
    }
  }
}
