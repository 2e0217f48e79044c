/** Most keys of a snapshot are as they were. Those are found a column at a time, so that only the rest are settled. */
import { isNull } from '../../columns/column.js'
import { markDifferences } from '../../columns/compare.js'
import { partRows } from '../../columns/gather.js'
import { widthOf } from '../../columns/types.js'
import { allocate, allocateInt32s } from '../../kernels/memory.js'
import { runKernel } from '../../kernels/run.js'
import type { Layout } from '../../table/layout.js'
import type { Pool, Slice } from '../../table/pool.js'
import type { RangeTask } from '../documents.js'
import type { Revision } from './revision.js'

/** A `steady` row is a current version that started before the snapshot. kernels/kinds.as has the same numbers. */
export const Row = { dead: 0, steady: 1, other: 2, source: 3 } as const

/** The pool's keys, less those whose one source row leaves a steady row as it is and needs no evidence. */
export function keysToSettle(revision: Revision): Int32Array {
  const { pool, layout, task, rules } = revision
  const unchanged = allocate(pool.starts.length - 1).fill(0)
  const before = steadyBefore(task, layout)
  if (before === undefined) return partRows(unchanged)[0]
  const [groups, sources, versions] = pairUp(pool, classifyRows(revision, before))
  const differs = allocate(groups.length).fill(0)
  const compared = [...rules.tracked, ...rules.overwritten].map((index) => pool.columns[index])
  markDifferences(compared, sources, versions, differs)
  markUnchanged(groups, differs, unchanged)
  return partRows(unchanged)[0]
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
  const deleted = meta.deleted === undefined ? undefined : columns[meta.deleted].data
  runKernel('classifyOpen', data, widthOf(type), deleted, live, live.length, before, {
    filled: rows.subarray(0, live.length),
  })
}

/** The keys that have just a source row and a steady row, and those two rows of each. */
export function pairUp({ order, starts, sourceRows }: Omit<Pool, 'columns'>, kinds: Uint8Array): Int32Array[] {
  const [groups, sources, versions] = [0, 1, 2].map(() => ({ filled: allocateInt32s(sourceRows) }))
  const count = runKernel('pairUp', order, starts, starts.length - 1, kinds, groups, sources, versions)
  return [groups, sources, versions].map(({ filled }) => filled.subarray(0, count))
}

function markUnchanged(groups: Int32Array, differs: Uint8Array, unchanged: Uint8Array): void {
  for (let pair = 0; pair < differs.length; pair++) unchanged[groups[pair]] = differs[pair] ^ 1
}
