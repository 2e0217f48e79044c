/** Most keys of a snapshot are as they were. Those are found a column at a time, so that only the rest are settled. */
import { int32sOf, isNull } from '../../columns/column.js'
import { markDifferences } from '../../columns/compare.js'
import { allocate, allocateInt32s } from '../../kernels/memory.js'
import type { Layout } from '../../table/layout.js'
import type { Pool, Slice } from '../../table/pool.js'
import type { RangeTask } from '../documents.js'
import type { Revision } from './revision.js'

/** A `steady` row is a current version that started before the snapshot. */
export const Row = { dead: 0, steady: 1, other: 2, source: 3 } as const

/** The pool's keys, less those whose one source row leaves a steady row as it is and needs no evidence. */
export function keysToSettle(revision: Revision): Int32Array {
  const { pool, layout, task, rules } = revision
  const unchanged = allocate(pool.starts.length - 1).fill(0)
  const before = steadyBefore(task, layout)
  if (before === undefined) return without(unchanged)
  const rows = classifyRows(revision, before)
  const [groups, sources, versions] = [0, 1, 2].map(() => allocateInt32s(pool.sourceRows))
  const count = pairUp(pool.order, pool.starts, rows, groups, sources, versions)
  const differs = allocate(count).fill(0)
  const compared = [...rules.tracked, ...rules.overwritten].map((index) => pool.columns[index])
  markDifferences(compared, sources.subarray(0, count), versions.subarray(0, count), differs)
  markUnchanged(groups, differs, unchanged)
  return without(unchanged)
}

/** A row leaves an equal current version as it is if that started before this tick. Nothing if no row does. */
export function steadyBefore(task: RangeTask, { clock }: Layout): number | undefined {
  const { news, setting, replace } = task
  const repeated = !news.snapshot && !news.scopes?.added.length
  if (!impliesItsRows(task) || (news.records[news.rules].keepUnchanged && !repeated)) return undefined
  // A version that starts in the snapshot's own tick may have to start with the snapshot's row instead.
  return Number(clock.tickOf(BigInt(setting.time)) + (repeated && !replace ? 1n : 0n))
}

/** Whether the table takes the batch to have seen the version that covers it, unless there is evidence. */
function impliesItsRows({ setting, past, news }: Pick<RangeTask, 'setting' | 'past' | 'news'>): boolean {
  if (setting.kind !== 'extract') return setting.kind === 'snapshot'
  const snapshot = news.snapshot ?? past.snapshots.find(({ time }) => time === setting.time)
  return snapshot !== undefined && snapshot.extract !== 'sparse'
}

export function classifyRows(
  { pool, layout, extras }: Pick<Revision, 'layout' | 'extras'> & { pool: Omit<Pool, 'columns'> },
  steadyBefore: number,
): Uint8Array {
  const rows = allocate(pool.order.length).fill(Row.source, 0, pool.sourceRows)
  const { deleted, setAside, unseen } = extras
  for (let row = 0; (deleted || setAside || unseen) && row < pool.sourceRows; row++) {
    if (deleted?.data[row] || setAside?.data[row] || (unseen && !isNull(unseen, row))) rows[row] = Row.other
  }
  pool.slices.forEach((slice, index) => {
    classifyStored(layout, slice, steadyBefore, rows.subarray(pool.firstRows[index]))
  })
  return rows
}

function classifyStored({ meta }: Layout, { file, columns, live }: Slice, before: number, rows: Uint8Array): void {
  if (file.role !== 'open') {
    for (let row = 0; row < live.length; row++) rows[row] = live[row] ? Row.other : Row.dead
    return
  }
  const { type, data } = columns[meta.from]
  const flags = meta.deleted === undefined ? allocate(live.length).fill(0) : columns[meta.deleted].data
  classifyOpen(int32sOf(data), type.kind === 'date', flags, live, before, rows)
}

// The loops below take arrays alone, so that V8 compiles each once and quickly.

/** Rounding a start can only make it seem later. */
function classifyOpen(
  starts: Int32Array,
  inDays: boolean,
  flags: Uint8Array,
  live: Uint8Array,
  before: number,
  rows: Uint8Array,
): void {
  for (let row = 0; row < live.length; row++) {
    const start = inDays ? starts[row] : starts[2 * row + 1] * 2 ** 32 + (starts[2 * row] >>> 0)
    rows[row] = live[row] * (Row.other - (Number(start < before) & (flags[row] ^ 1)))
  }
}

/** Lists the keys that have just a source row and a steady row. */
export function pairUp(
  order: Int32Array,
  starts: Int32Array,
  rows: Uint8Array,
  groups: Int32Array,
  sources: Int32Array,
  versions: Int32Array,
): number {
  let count = 0
  for (let group = 0; group < starts.length - 1; group++) {
    let source = -1
    let version = -1
    let others = 0
    for (let place = starts[group]; place < starts[group + 1]; place++) {
      const row = order[place]
      if (rows[row] === Row.source && source < 0) source = row
      else if (rows[row] === Row.steady && version < 0) version = row
      else others |= rows[row]
    }
    if (others !== Row.dead || source < 0 || version < 0) continue
    groups[count] = group
    sources[count] = source
    versions[count++] = version
  }
  return count
}

function markUnchanged(groups: Int32Array, differs: Uint8Array, unchanged: Uint8Array): void {
  for (let pair = 0; pair < differs.length; pair++) unchanged[groups[pair]] = differs[pair] ^ 1
}

function without(unchanged: Uint8Array): Int32Array {
  const groups = allocateInt32s(unchanged.length)
  let count = 0
  for (let group = 0; group < unchanged.length; group++) if (unchanged[group] === 0) groups[count++] = group
  return groups.subarray(0, count)
}
