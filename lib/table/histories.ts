import { type Column, int32sOf, int64sOf, isNull } from '../columns/column.js'
import { partitionPoint } from '../columns/keys.js'
import { compareEvidence, type Evidence } from '../history/evidence.js'
import { compareValues, type VersionRow } from '../history/model.js'
import type { KeyHistory } from '../history/revise.js'
import type { Layout } from './layout.js'
import type { Pool, Slice } from './pool.js'

export interface StoredVersion extends VersionRow {
  /** Its row in the pool. */
  cells: number
  /** The pool's row that gives its true end, if one is needed. */
  endRow: number | undefined
}

export type StoredEvidence = Evidence & { row: number }

/** Makes the reader of the columns that follow the data in a file of evidence. Row `index` of them is `row` of the pool. */
export type EvidenceReader = (columns: Column[]) => (index: number, row: number) => StoredEvidence

export interface StoredHistory extends KeyHistory {
  versions: StoredVersion[]
  evidence: StoredEvidence[]
  /** The key's rows that are of the source. */
  sourceRows: number[]
}

interface Collected extends StoredHistory {
  ends: { start: bigint; end: bigint; row: number }[]
}

/** Adds row `index` of a slice, which is `row` of the pool, to a key's history. */
type Collector = (history: Collected, index: number, row: number) => void

/** Reads a column of dates, times or longs. */
export function integerReader(column: Column): (row: number) => bigint | undefined {
  const values = column.type.kind === 'date' ? int32sOf(column.data) : int64sOf(column.data)
  return (row) => (isNull(column, row) ? undefined : BigInt(values[row]))
}

export function sliceAt({ firstRows }: Pool, row: number): number {
  return partitionPoint(firstRows.length, (slice) => firstRows[slice] <= row) - 1
}

/** Returns a function that gives the history of one of the pool's keys. Evidence is read only on request. */
export function historyReader(
  layout: Layout,
  pool: Pool,
  readEvidence?: EvidenceReader,
): (group: number) => StoredHistory {
  const { order, starts, slices, firstRows, sourceRows } = pool
  const collectors = slices.map((slice) => collectorOf(layout, slice, readEvidence))
  return (group) => {
    const history: Collected = { sourceRows: [], versions: [], evidence: [], ends: [] }
    for (let place = starts[group]; place < starts[group + 1]; place++) {
      const row = order[place]
      if (row < sourceRows) history.sourceRows.push(row)
      else {
        const slice = sliceAt(pool, row)
        const index = row - firstRows[slice]
        if (slices[slice].live[index]) collectors[slice](history, index, row)
      }
    }
    if (history.ends.length > 0) applyEnds(history, layout)
    if (history.versions.length > 1) history.versions.sort(byInterval)
    if (history.evidence.length > 1) history.evidence.sort(compareEvidence)
    return history
  }
}

function byInterval(a: VersionRow, b: VersionRow): number {
  if (a.start !== b.start) return compareValues(a.start, b.start)
  return a.end !== undefined && b.end !== undefined
    ? compareValues(a.end, b.end)
    : Number(a.end === undefined) - Number(b.end === undefined)
}

function applyEnds({ versions, ends }: Collected, { clock }: Layout): void {
  const byStart = new Map(ends.map((end) => [end.start, end]))
  for (const version of versions) {
    const known = byStart.get(version.start)
    // An imported row that is empty can share its start with the version that is meant.
    if (!known || !(version.open || (clock.offset > 0n && version.end === version.start + clock.offset))) continue
    version.end = known.end
    version.endRow = known.row
  }
}

function collectorOf(layout: Layout, { file, columns }: Slice, readEvidence: EvidenceReader | undefined): Collector {
  if (file.role === 'evidence') {
    const read = readEvidence?.(columns.slice(layout.data.length))
    return (history, index, row) => read && history.evidence.push(read(index, row))
  }
  if (file.role !== 'ends') return versionCollector(layout, columns, file.role === 'open')
  const [starts, ends] = columns.slice(-2).map(({ data }) => int64sOf(data))
  return (history, index, row) => history.ends.push({ start: starts[index], end: ends[index], row })
}

function versionCollector({ meta, clock, config }: Layout, columns: Column[], open: boolean): Collector {
  const startOf = integerReader(columns[meta.from])
  const shownEndOf = integerReader(columns[meta.to])
  const idOf = meta.id === undefined ? undefined : integerReader(columns[meta.id])
  const flags = meta.deleted === undefined ? undefined : columns[meta.deleted].data
  return (history, index, row) => {
    const deleted = flags?.[index] === 1
    history.versions.push({
      start: startOf(index) ?? 0n,
      end: open ? undefined : (shownEndOf(index) ?? 0n) + clock.offset,
      cells: row,
      marker: deleted && config.deletes === 'marker',
      deleted,
      open,
      id: idOf?.(index),
      endRow: undefined,
    })
  }
}
