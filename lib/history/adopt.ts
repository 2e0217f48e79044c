/** Takes over one key's rows of an existing history: each start is an observation, and each gap a delete. */
import { MICROS_PER_DAY } from '../values/calendar.js'
import type { Tick } from './clock.js'
import type { Evidence } from './evidence.js'
import { compareValues, everHeld, type Frame, type Kind, observationOf, type VersionRow } from './model.js'
import type { Rules } from './rules.js'

export interface ImportedRow {
  row: number
  start: Tick
  /** What its end column holds, unless it is open. */
  shownEnd: Tick | undefined
  /** What its flags say, where it has them. */
  current: boolean | undefined
  deleted: boolean | undefined
  id: bigint | undefined
}

export interface Adopted {
  versions: (VersionRow & { cells: number })[]
  evidence: Evidence[]
  copies: number
  faults: { rows: number[]; message: string }[]
}

/** `lastKnown` is the tick taken for a delete that the history flags but does not date. */
export function adoptKey(imported: ImportedRow[], lastKnown: Tick, rules: Rules, frame: Frame): Adopted {
  const rows = imported.sort(byInterval).filter((row, index) => index === 0 || !isCopy(imported[index - 1], row, frame))
  const adopted: Adopted = { versions: [], evidence: [], copies: imported.length - rows.length, faults: [] }
  rows.forEach((row, index) => {
    const next = rows.at(index + 1)
    const version = versionOf(row, next, lastKnown, frame)
    const fault = faultOf(row, version, next, frame) ?? hiddenOpenEnd(version, lastKnown, frame)
    if (fault) adopted.faults.push(fault)
    adopted.versions.push(version)
  })
  const timeline = adopted.versions.filter(everHeld)
  const observe = (kind: Kind, tick: Tick, cells?: number) => {
    const observation = observationOf(kind, frame.clock.timeOf(tick), cells, rules)
    const held = cells !== undefined && rules.overwritten.length === 0
    adopted.evidence.push({ of: 'observation', time: observation.time, observation, held })
  }
  timeline.forEach(({ start, end, cells, marker, open }, index) => {
    if (marker) observe('importedEnd', start)
    else observe('change', start, cells)
    const isFollowed = marker || end === timeline.at(index + 1)?.start
    if (end !== undefined && !isFollowed) observe(open ? 'assumedEnd' : 'importedEnd', end)
  })
  return adopted
}

function byInterval(a: ImportedRow, b: ImportedRow): number {
  if (a.start !== b.start) return compareValues(a.start, b.start)
  if (a.shownEnd !== undefined && b.shownEnd !== undefined) return compareValues(a.shownEnd, b.shownEnd)
  return Number(a.shownEnd === undefined) - Number(b.shownEnd === undefined)
}

function isCopy(a: ImportedRow, b: ImportedRow, { grid }: Frame): boolean {
  const sameMeta = a.current === b.current && a.deleted === b.deleted && a.id === b.id
  return byInterval(a, b) === 0 && sameMeta && grid.all.every((column) => grid.same(a.row, b.row, column))
}

function versionOf(row: ImportedRow, next: ImportedRow | undefined, lastKnown: Tick, frame: Frame) {
  const { start, shownEnd, id } = row
  const open = shownEnd === undefined
  let end = open ? undefined : shownEnd + frame.clock.offset
  // An end is never shown before its own start, so a version shorter than the offset ends where the next one starts.
  if (end !== undefined && shownEnd === start && next && next.start > start && next.start < end) end = next.start
  const gone = open ? row.current === false : frame.deletes !== 'marker' && next?.start !== end
  const deleted = frame.hasDeletedColumn && (row.deleted ?? gone)
  if (open && deleted && frame.deletes === 'flag') end = lastKnown > start ? lastKnown : start + 1n
  return { start, end, cells: row.row, marker: deleted && frame.deletes === 'marker', deleted, open, id }
}

function faultOf(row: ImportedRow, version: VersionRow, next: ImportedRow | undefined, { deletes }: Frame) {
  const { start, end, open, deleted } = version
  const alone = (message: string) => ({ rows: [row.row], message })
  if (end !== undefined && end < start) return alone('has a version that ends before it starts')
  if (next && (open || (end !== undefined && end > next.start))) {
    const both = open && next.shownEnd === undefined
    return {
      rows: [row.row, next.row],
      message: both ? 'has two open versions' : 'has versions that overlap (check validity.endOffset)',
    }
  }
  if (!open && row.current)
    return alone('has a current version with an end (if that end means "open", set validity.openEnd)')
  if (open && deleted && row.current) return alone('has a version that is both current and deleted')
  if (open && (deleted ? deletes === 'close' : row.current === false)) {
    return alone(
      'has an open version that is not current (if it was deleted, set "deletes: flag" or "deletes: marker")',
    )
  }
  return undefined
}

const FIFTY_YEARS = 50n * 365n * MICROS_PER_DAY

/** Taken at its word, an end such as 9999-12-31 would leave its key with no current version for good. */
function hiddenOpenEnd({ end, cells }: Adopted['versions'][number], lastKnown: Tick, { clock }: Frame) {
  if (end === undefined || clock.timeOf(end) < clock.timeOf(lastKnown) + FIFTY_YEARS) return undefined
  return {
    rows: [cells],
    message: 'has a version that ends in the far future (if that end means "open", set validity.openEnd to it)',
  }
}
