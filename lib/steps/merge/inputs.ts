/**
 * Reads a range's source rows and the stored rows that they bear on. A row that came by its key alone equals that
 * key's current version. Mostly it is only counted, and otherwise it gets its cells back from the table.
 */
import { type Column, floatsOf } from '../../columns/column.js'
import { concat, concatRows, NO_ROW, take, takeRows } from '../../columns/gather.js'
import { groupByKey, sortedKeys } from '../../columns/order.js'
import { BINARY } from '../../columns/types.js'
import { allocate, allocateInt32s } from '../../kernels/memory.js'
import { runKernel } from '../../kernels/run.js'
import type { Extra } from '../../sources/rows.js'
import type { Layout } from '../../table/layout.js'
import { fillOutlines, joinKeys, poolOf, readOutlines, readSlices, type Slice } from '../../table/pool.js'
import type { RangeTask } from '../documents.js'
import { readSpills, type Spilled } from '../spill.js'
import type { Workspace } from '../staging.js'
import { classifyRows, pairUp, Row, steadyBefore } from './shortcuts.js'

export interface Inputs {
  source: Spilled
  slices: Slice[]
  /** Keys that are as they were, and are in neither. */
  unchanged: number
}

export async function readInputs({ table, staging }: Workspace, layout: Layout, task: RangeTask): Promise<Inputs> {
  const source = await readSpills(staging, layout, task)
  const selection = { ...task, within: task.swept, whole: new Set(task.retired) }
  const read = (keys: Column | undefined) => readSlices(table, layout, { ...selection, keys })
  if (!task.spills.some(({ keysOnly }) => keysOnly)) {
    return { source, slices: await read(task.swept ? undefined : sortedKeys(source.keys)), unchanged: 0 }
  }

  const keyed = await readSpills(staging, layout, task, true)
  const allKeys = concat(BINARY, [keyed.keys, source.keys])
  const before = steadyBefore(task, layout)
  if (before === undefined || !task.swept || keyed.keys.length < source.keys.length) {
    const slices = await read(task.swept ? undefined : sortedKeys(allKeys))
    return { source: withCells(layout, source, keyed, slices), slices, unchanged: 0 }
  }
  const outlines = await readOutlines(table, layout, selection)
  const { keys, rows } = unsettled(layout, task, keyed, allKeys, outlines, before)
  const slices = await fillOutlines(layout, outlines, keys)
  const rest = { parts: [], keys: take(keyed.keys, rows), extras: mapExtras(keyed, (column) => take(column, rows)) }
  return { source: withCells(layout, source, rest, slices), slices, unchanged: keyed.keys.length - rows.length }
}

/** The sorted keys that have anything but one keyed row and a steady row, and the keyed rows among them. */
function unsettled(
  layout: Layout,
  task: RangeTask,
  keyed: Spilled,
  allKeys: Column,
  outlines: Slice[],
  before: number,
) {
  const { length } = keyed.keys
  const pool = joinKeys(outlines, allKeys)
  const kinds = classifyRows({ pool: { ...pool, sourceRows: length }, layout, extras: keyed.extras }, before)
  kinds.fill(Row.other, length, pool.sourceRows)
  // A file that is written again must be read whole, so none of its keys is passed over.
  outlines.forEach(({ file, keys }, index) => {
    if (task.retired.includes(file.path))
      kinds.fill(Row.other, pool.firstRows[index], pool.firstRows[index] + keys.length)
  })
  const [paired] = pairUp(pool, kinds)
  const keys = pool.starts.length - 1
  const [keyRows, rows] = [keys, length].map((count) => ({ filled: allocateInt32s(count - paired.length) }))
  runKernel('listUnpaired', pool.order, pool.starts, keys, paired, paired.length, length, keyRows, rows)
  return { keys: take(pool.keys, keyRows.filled), rows: rows.filled }
}

/** All the source's rows, whole and in source order. */
function withCells(layout: Layout, source: Spilled, keyed: Spilled, slices: Slice[]): Spilled {
  if (keyed.keys.length === 0) return source
  const open = slices.filter(({ file }) => file.role === 'open')
  const live = allocate(open.reduce((sum, slice) => sum + slice.live.length, 0))
  const stored = poolOf(layout, open)
  for (const [index, slice] of open.entries()) live.set(slice.live, stored.firstRows[index])
  const { order, starts } = groupByKey(concat(BINARY, [stored.keys, keyed.keys]))
  const rows = allocateInt32s(keyed.keys.length)
  for (let group = 0; group + 1 < starts.length; group++) {
    let current = NO_ROW
    for (let place = starts[group]; place < starts[group + 1]; place++) {
      if (order[place] >= live.length) rows[order[place] - live.length] = current
      else if (live[order[place]]) current = order[place]
    }
  }
  if (rows.includes(NO_ROW)) throw new Error('The table is damaged: a fingerprint is of no stored row')

  const types = layout.data.map(({ type }) => type)
  const extras = mapExtras(source, (column, name) => concat(column.type, [column, keyed.extras[name] as Column]))
  const origins = floatsOf(extras.origin as Column)
  const inOrder = Int32Array.from(origins.keys()).sort((a, b) => origins[a] - origins[b])
  return {
    parts: [takeRows(concatRows(types, [...source.parts, takeRows(stored.columns, rows)]), inOrder)],
    keys: take(concat(BINARY, [source.keys, keyed.keys]), inOrder),
    extras: mapExtras({ extras }, (column) => take(column, inOrder)),
  }
}

function mapExtras(
  { extras }: Pick<Spilled, 'extras'>,
  map: (column: Column, name: Extra) => Column,
): Spilled['extras'] {
  return Object.fromEntries(Object.entries(extras).map(([name, column]) => [name, map(column, name as Extra)]))
}
