/**
 * Most keys of a snapshot are unchanged, and most of the rest are simply new, changed or gone. These are found a column
 * at a time, and settled as `reviseKey` would settle them.
 */
import { int32sOf } from '../../columns/column.js'
import { markDifferences } from '../../columns/compare.js'
import type { Merge } from '../../history/revise.js'
import { allocate, allocateInt32s } from '../../kernels/memory.js'
import type { StoredVersion } from '../../table/histories.js'
import type { Layout } from '../../table/layout.js'
import type { Slice } from '../../table/pool.js'
import type { Revision } from './revision.js'

/** A `plain` key has at most a source row and a steady row, and nothing else is known of it from the snapshot's tick on. */
export const Shortcut = { none: 0, unchanged: 1, plain: 2 } as const

/** A `steady` row is a current version that started before the snapshot. */
const Row = { dead: 0, steady: 1, other: 2, source: 3 } as const

/** For each of the pool's keys, the shortcut that settles it. */
export function findShortcuts(revision: Revision, merge: Merge): Uint8Array {
  const { pool, layout } = revision
  const { snapshot, snapshots, replace } = merge
  const shortcuts = allocate(pool.starts.length - 1).fill(Shortcut.none)
  // Where every row leaves evidence, none can be passed over.
  if (!snapshot || (snapshot.fills && merge.comparer.hasOverwritten)) return shortcuts
  const repeated = snapshots.some(({ time }) => time === snapshot.time)
  const tick = layout.clock.tickOf(snapshot.time)
  const canBePlain = !snapshot.fills && snapshots.every(({ time }) => layout.clock.tickOf(time) < tick)
  // A version that starts in the snapshot's own tick may have to start with the snapshot's row instead.
  const rows = classifyRows(revision, tick + (repeated && !replace ? 1n : 0n))

  const [groups, sources, versions] = [0, 1, 2].map(() => allocateInt32s(pool.sourceRows))
  const plain = canBePlain ? Shortcut.plain : Shortcut.none
  const count = pairUp(pool.order, pool.starts, rows, plain, shortcuts, groups, sources, versions)
  if (snapshot.pinned && !repeated) return shortcuts
  const differences = (columns: number[]) => {
    const differs = allocate(count).fill(0)
    for (const index of columns)
      markDifferences(pool.columns[index], sources.subarray(0, count), versions.subarray(0, count), differs)
    return differs
  }
  const { tracked, overwritten, ignored } = layout.roles
  settlePairs(groups, differences(tracked), differences([...overwritten, ...(replace ? ignored : [])]), shortcuts)
  return shortcuts
}

function classifyRows({ pool, layout, extras }: Revision, steadyBefore: bigint): Uint8Array {
  const rows = allocate(pool.order.length).fill(Row.source, 0, pool.sourceRows)
  extras.deleted?.data.forEach((deleted, row) => {
    if (deleted) rows[row] = Row.other
  })
  pool.slices.forEach((slice, index) => {
    classifyStored(layout, slice, Number(steadyBefore), rows.subarray(pool.firstRows[index]))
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

/** Marks the keys that have at most a source row and a steady row, and lists those that have both. */
function pairUp(
  order: Int32Array,
  starts: Int32Array,
  rows: Uint8Array,
  plain: number,
  shortcuts: Uint8Array,
  groups: Int32Array,
  sources: Int32Array,
  versions: Int32Array,
): number {
  let count = 0
  for (let group = 0; group < shortcuts.length; group++) {
    let source = -1
    let version = -1
    let others = 0
    for (let place = starts[group]; place < starts[group + 1]; place++) {
      const row = order[place]
      if (rows[row] === Row.source && source < 0) source = row
      else if (rows[row] === Row.steady && version < 0) version = row
      else others |= rows[row]
    }
    if (others !== Row.dead) continue
    shortcuts[group] = plain
    if (source < 0 || version < 0) continue
    groups[count] = group
    sources[count] = source
    versions[count++] = version
  }
  return count
}

function settlePairs(groups: Int32Array, changed: Uint8Array, touched: Uint8Array, shortcuts: Uint8Array): void {
  for (let pair = 0; pair < changed.length; pair++) {
    if (changed[pair] === 0) shortcuts[groups[pair]] = touched[pair] === 0 ? Shortcut.unchanged : Shortcut.none
  }
}

/** The keys that are not unchanged. */
export function keysToSettle(shortcuts: Uint8Array): Int32Array {
  const groups = allocateInt32s(shortcuts.length)
  let count = 0
  for (let group = 0; group < shortcuts.length; group++) {
    if (shortcuts[group] !== Shortcut.unchanged) groups[count++] = group
  }
  return groups.subarray(0, count)
}

/** Ends a plain key's version, if it has one, and starts one from its source row, if it has one. */
export function settlePlain(
  revision: Revision,
  tick: bigint,
  sourceRow: number | undefined,
  stored: StoredVersion | undefined,
): void {
  const cause = { sourceRow }
  const start = (values: number, marker: boolean) =>
    revision.addVersion(
      { start: tick, end: undefined, values, marker, deleted: marker, open: true, id: undefined },
      cause,
    )
  if (stored) {
    const { deletes, hasDeletedColumn } = revision.rules
    const gone = sourceRow === undefined
    const deleted = gone && hasDeletedColumn && deletes !== 'marker'
    const { start: since, values, id } = stored
    revision.act(cause, gone ? 'DELETE' : 'UPSERT', values, sourceRow)
    revision.removeVersion(stored)
    revision.addVersion(
      { start: since, end: tick, values, marker: false, deleted, open: gone && deletes === 'flag', id },
      undefined,
    )
    if (gone && deletes === 'marker') start(values, true)
  } else if (sourceRow !== undefined) revision.act(cause, 'INSERT', undefined, sourceRow)
  if (sourceRow !== undefined) start(sourceRow, false)
}
