/** Walks the full outer join of a range's source rows and stored rows, a key at a time. */
import { cellReader } from '../../columns/cells.js'
import { type Column, isNull } from '../../columns/column.js'
import { adoptKey, type ImportedRow } from '../../history/adopt.js'
import { settleDuplicates } from '../../history/duplicates.js'
import { forcedStart, usableRowTime } from '../../history/horizon.js'
import { type Observation, seenIn } from '../../history/model.js'
import { type Merge, reviseKey } from '../../history/revise.js'
import { historyReader, integerReader } from '../../table/histories.js'
import { snapshotOf } from '../../table/state.js'
import { formatInstant, parseInstant } from '../../values/instants.js'
import type { Revision } from './revision.js'
import { findShortcuts, keysToSettle, Shortcut, settlePlain } from './shortcuts.js'

export function joinBatch(revision: Revision): void {
  const { task, layout, pool, rules, extras } = revision
  const snapshot = task.snapshot && snapshotOf(task.snapshot)
  const merge: Merge = {
    ...rules,
    snapshots: task.snapshots.map(snapshotOf),
    snapshot,
    replace: task.replace,
    forcedStart: forcedStart(layout.config, task.replace),
  }
  const shortcuts = findShortcuts(revision, merge)
  const historyOf = historyReader(layout, pool)
  const observationOf = observationReader(revision, merge)
  const tick = layout.clock.tickOf(BigInt(task.setting.time))
  const groups = keysToSettle(shortcuts)
  revision.actions.NOACTION += shortcuts.length - groups.length
  revision.existed += shortcuts.length - groups.length
  const hasOwnTime = (row: number | undefined) => row !== undefined && extras.time && !isNull(extras.time, row)
  const settle = (group: number) => {
    const row = pool.order[pool.starts[group]]
    const sourceRow = row < pool.sourceRows ? row : undefined
    const isAlone = sourceRow !== undefined && pool.starts[group + 1] - pool.starts[group] === 1
    revision.keyRow = row
    if (shortcuts[group] === Shortcut.plain && !hasOwnTime(sourceRow)) {
      settlePlain(revision, tick, sourceRow, isAlone ? undefined : historyOf(group).versions.at(0))
    } else if (sourceRow !== undefined) {
      const history = historyOf(group)
      const delivered = withoutDuplicates(history.sourceRows.map(observationOf), revision)
      if (delivered) reviseKey(history, delivered, merge, revision)
    } else if (snapshot) reviseKey(historyOf(group), [seenIn(snapshot, undefined)], merge, revision)
  }
  groups.forEach(settle)
}

function observationReader({ task, extras }: Revision, { snapshot }: Merge): (row: number) => Observation {
  const { config } = task.setting
  const batchTime = BigInt(task.setting.time)
  const timeOf = extras.time && integerReader(extras.time)
  const sequenceOf = extras.sequence && cellReader(extras.sequence)
  const deleted = extras.deleted?.data
  return (row) => ({
    time: snapshot ? batchTime : (timeOf?.(row) ?? batchTime),
    kind: snapshot ? 'snapshot' : 'change',
    sequence: (sequenceOf?.(row) ?? null) as string | null,
    values: deleted?.[row] ? undefined : row,
    rowTime: snapshot && timeOf?.(row),
    fills: snapshot ? snapshot.fills : config.fillNulls === true,
    pinned: snapshot ? snapshot.pinned : config.keepUnchanged,
    sourceRow: row,
  })
}

/** The observations that count, or nothing if the rows contradict each other. */
function withoutDuplicates(rows: Observation[], revision: Revision): Observation[] | undefined {
  let observations = rows
  if (rows.length > 1) {
    const delivery = settleDuplicates(rows, revision.rules)
    revision.duplicates += delivery.copies
    revision.actions.NOACTION += delivery.outranked
    for (const pair of delivery.ties) {
      const when = pair[0].kind === 'change' ? ` at ${formatInstant(pair[0].time)}` : ''
      revision.refuse(
        'tie',
        pair.flatMap(({ sourceRow }) => sourceRow ?? []),
        `has different rows${when}`,
      )
    }
    if (delivery.ties.length > 0) return undefined
    observations = delivery.observations
  }
  const [first] = observations
  if (first.rowTime !== undefined) {
    const { previousSnapshot } = revision.task
    const previous = previousSnapshot === undefined ? undefined : BigInt(previousSnapshot)
    first.rowTime = first.values === undefined ? undefined : usableRowTime(first.rowTime, first.time, previous)
  }
  return observations
}

export function adoptHistory(revision: Revision): void {
  const { task, layout, pool, rules } = revision
  const importedRow = importedRowReader(revision)
  const lastKnown = layout.clock.tickOf(BigInt(task.lastKnown))
  for (let group = 0; group + 1 < pool.starts.length; group++) {
    const rows = pool.order.subarray(pool.starts[group], pool.starts[group + 1])
    const { versions, evidence, copies, faults } = adoptKey(Array.from(rows, importedRow), lastKnown, rules)
    revision.keyRow = rows[0]
    revision.duplicates += copies
    for (const fault of faults) revision.refuse('history', fault.rows, fault.message)
    for (const version of versions) {
      const cause = { sourceRow: version.values }
      revision.act(cause, 'INSERT', undefined, version.values)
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
