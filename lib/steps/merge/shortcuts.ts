/**
 * Most keys of a snapshot are unchanged, and most keys of a first load are new. These find both a column at a time,
 * and give what `reviseKey` would.
 */

import { int32sOf } from '../../columns/column.js'
import { markDifferences } from '../../columns/compare.js'
import type { Merge } from '../../history/revise.js'
import { allocateInt32s } from '../../kernels/memory.js'
import type { Slice } from '../../table/pool.js'
import type { Revision } from './revision.js'

export const Shortcut = { none: 0, unchanged: 1, fresh: 2 } as const

/** What a stored row means for the shortcuts. */
const Stored = { deleted: 0, steady: 1, other: 2 } as const

/** For each of the pool's keys, the shortcut that settles it. */
export function findShortcuts(revision: Revision, merge: Merge): Uint8Array {
  const { pool, layout, extras } = revision
  const { snapshot, snapshots, replace } = merge
  const shortcuts = new Uint8Array(pool.starts.length - 1)
  // Where every row leaves evidence, none can be passed over.
  if (!snapshot || (snapshot.fills && merge.comparer.hasOverwritten)) return shortcuts
  const repeated = snapshots.some(({ time }) => time === snapshot.time)
  const isNewest = snapshots.every(({ time }) => time < snapshot.time)
  // A version that starts in the snapshot's own tick may have to start with the snapshot's row instead.
  const steadyBefore = layout.clock.tickOf(snapshot.time) + (repeated && !replace ? 1n : 0n)
  const stored = new Uint8Array(pool.order.length)
  pool.slices.forEach((slice, index) => {
    markStored(revision, slice, Number(steadyBefore), stored.subarray(pool.firstRows[index]))
  })

  const pairs = pairUp(revision, stored, extras.deleted?.data, isNewest && !extras.time ? shortcuts : undefined)
  if (snapshot.pinned && !repeated) return shortcuts
  const { tracked, overwritten, ignored } = layout.roles
  const differs = new Uint8Array(pairs.groups.length)
  for (const index of [...tracked, ...overwritten, ...(replace ? ignored : [])]) {
    markDifferences(pool.columns[index], pairs.sources, pairs.versions, differs)
  }
  for (let pair = 0; pair < differs.length; pair++) {
    if (differs[pair] === 0) shortcuts[pairs.groups[pair]] = Shortcut.unchanged
  }
  return shortcuts
}

/** A steady row is a current version that started before a tick. Rounding can only make one seem not to have. */
function markStored({ layout }: Revision, { file, columns, live }: Slice, before: number, stored: Uint8Array): void {
  if (file.role !== 'open') {
    for (let row = 0; row < live.length; row++) stored[row] = live[row] ? Stored.other : Stored.deleted
    return
  }
  const { from, deleted } = layout.meta
  const flags = deleted === undefined ? undefined : columns[deleted].data
  const words = int32sOf(columns[from].data)
  const inDays = columns[from].type.kind === 'date'
  for (let row = 0; row < live.length; row++) {
    const start = inDays ? words[row] : words[2 * row + 1] * 2 ** 32 + (words[2 * row] >>> 0)
    if (live[row]) stored[row] = start < before && !flags?.[row] ? Stored.steady : Stored.other
  }
}

/** Lists the keys that have one source row and one steady row. Marks in `fresh` those with the source row alone. */
function pairUp(
  { pool }: Revision,
  stored: Uint8Array,
  deletes: Uint8Array | undefined,
  fresh: Uint8Array | undefined,
) {
  const { order, starts, sourceRows } = pool
  const [groups, sources, versions] = [0, 1, 2].map(() => allocateInt32s(sourceRows))
  let count = 0
  for (let group = 0; group + 1 < starts.length; group++) {
    const source = order[starts[group]]
    if (source >= sourceRows || deletes?.[source]) continue
    let others = 0
    let last = source
    for (let place = starts[group] + 1; place < starts[group + 1]; place++) {
      const row = order[place]
      if (row >= sourceRows && stored[row] === Stored.deleted) continue
      others++
      last = row
    }
    if (others === 0 && fresh) fresh[group] = Shortcut.fresh
    if (others !== 1 || stored[last] !== Stored.steady) continue
    groups[count] = group
    sources[count] = source
    versions[count++] = last
  }
  return {
    groups: groups.subarray(0, count),
    sources: sources.subarray(0, count),
    versions: versions.subarray(0, count),
  }
}
