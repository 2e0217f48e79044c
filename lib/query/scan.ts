/** Reads a table's versions in order of key and start, a range at a time, so that its size does not matter. */
import { type Column, nullColumn } from '../columns/column.js'
import { concat, take } from '../columns/gather.js'
import { ALL_KEYS, intersect, type KeyRange, overlaps } from '../columns/keys.js'
import type { VersionRow } from '../history/model.js'
import { allocate, allocateInt32s } from '../kernels/memory.js'
import { holdsVersions, type Role, type RowFile } from '../table/files.js'
import { historyReader } from '../table/histories.js'
import { type Layout, layoutOf } from '../table/layout.js'
import type { Table } from '../table/open.js'
import { pageLoads } from '../table/page-loads.js'
import { type Pool, poolOf, readSlices } from '../table/pool.js'
import { cutRanges, type Load } from '../table/ranges.js'

const RANGE_BYTES = 24 * 2 ** 20

/** The rows of some files, grouped by key, for each range of the keys `within`. */
export async function* poolsOf(
  table: Table,
  layout: Layout,
  files: readonly RowFile[],
  within: KeyRange = ALL_KEYS,
): AsyncGenerator<Pool> {
  for await (const range of rangesToScan(table, files, [within])) yield poolIn(table, layout, files, range)
}

export async function poolIn(table: Table, layout: Layout, files: readonly RowFile[], range: KeyRange): Promise<Pool> {
  const selection = { files: filesIn(files, range), deletes: table.state.deletes, range }
  return poolOf(layout, await readSlices(table.storage, layout, selection))
}

/** Cuts some ranges of keys into ones whose rows of these files fit in memory. */
export async function* rangesToScan(
  table: Table,
  files: readonly RowFile[],
  ranges: readonly KeyRange[] = [ALL_KEYS],
): AsyncGenerator<KeyRange> {
  for (const within of ranges) yield* rangesToScanIn(table, files, within)
}

/** Whether other threads would repay their start. */
export function isLargeScan(files: readonly RowFile[], ranges: readonly KeyRange[] = [ALL_KEYS]): boolean {
  const crossed = files.filter(({ low, high }) =>
    ranges.some((range) => overlaps(low, low, range) && overlaps(high, high, range)),
  )
  return crossed.reduce((sum, { memory }) => sum + memory, 0) > 2 * RANGE_BYTES
}

async function* rangesToScanIn(table: Table, files: readonly RowFile[], within: KeyRange): AsyncGenerator<KeyRange> {
  const wanted = filesIn(files, within)
  const loads = wanted.map(({ low, high, memory }) => ({ low, high, bytes: memory, whole: memory > RANGE_BYTES / 8 }))
  for (const wide of rangesWithin(loads, within)) {
    const inside = filesIn(wanted, wide)
    // Years of closed versions lie in layers over the same keys, where the files' bounds give no place to cut.
    const isDeep = inside.reduce((sum, { memory }) => sum + memory, 0) > 3 * RANGE_BYTES
    yield* isDeep ? rangesWithin(await pageLoads(table.storage, inside), wide) : [wide]
  }
}

function filesIn(files: readonly RowFile[], range: KeyRange): RowFile[] {
  return files.filter(({ low, high }) => overlaps(low, high, range))
}

function rangesWithin(loads: readonly Load[], within: KeyRange): KeyRange[] {
  const wanted = loads.filter(({ low, high }) => overlaps(low, high, within))
  return cutRanges(wanted, RANGE_BYTES, undefined)
    .map((cut) => intersect(cut, within))
    .filter(({ from, to }) => from === undefined || to === undefined || from < to)
}

export interface Scan {
  current?: boolean
  /** Microseconds, UTC. */
  asOf?: bigint
  within?: KeyRange
}

/** Yields the table's columns, in the order of its fields. */
export async function* scanVersions(table: Table, scan: Scan = {}): AsyncGenerator<Column[]> {
  const layout = layoutOf(table.config, table.fields)
  for await (const pool of poolsOf(table, layout, filesToScan(table, scan), scan.within)) {
    const columns = versionsIn(layout, pool, scan)
    if (columns[0].length > 0) yield columns
  }
}

export function filesToScan(table: Table, { current, asOf }: Scan): RowFile[] {
  return asOf === undefined ? filesOf(table, current ? ['open'] : ['open', 'closed']) : filesSince(table, asOf)
}

export function versionsIn(layout: Layout, pool: Pool, { current, asOf }: Scan): Column[] {
  const { order, starts, slices, firstRows } = pool
  const tick = asOf === undefined ? undefined : layout.clock.tickOf(asOf)
  const isShown = (version: VersionRow) =>
    !(current && version.deleted) && (tick === undefined || holdsAt(version, tick))
  const showsAll = tick === undefined && !(current && layout.meta.deleted !== undefined)
  const live = allocate(order.length)
  for (const [index, slice] of slices.entries()) live.set(slice.live, firstRows[index])
  const historyOf = historyReader(layout, pool)
  const rows = allocateInt32s(order.length)
  let count = 0
  for (let group = 0; group + 1 < starts.length; group++) {
    // A key's only row needs no place among others.
    if (showsAll && starts[group + 1] - starts[group] === 1) {
      rows[count] = order[starts[group]]
      count += live[rows[count]]
    } else for (const version of historyOf(group).versions) if (isShown(version)) rows[count++] = version.cells
  }
  return versionColumns(layout, pool, rows.subarray(0, count))
}

export function filesOf({ state }: Table, roles: readonly Role[]): RowFile[] {
  return state.files.filter(({ role }) => roles.includes(role))
}

/** The files that say which versions held at this time or after it. */
export function filesSince(table: Table, time: bigint): RowFile[] {
  return filesOf(table, ['open', 'closed', 'ends']).filter(({ reach }) => reach === null || BigInt(reach) > time)
}

export function holdsAt({ start, end, marker }: VersionRow, tick: bigint): boolean {
  return !marker && start <= tick && (end === undefined || tick < end)
}

/** Rows of a pool as the table stores them, meta columns included. */
function versionColumns(layout: Layout, { columns, slices }: Pool, rows: Int32Array): Column[] {
  return layout.fields.open.map((field, position) => {
    const stored = () =>
      slices.map((slice) =>
        holdsVersions(slice.file.role) ? slice.columns[position] : nullColumn(field.type, slice.keys.length),
      )
    return take(columns[layout.data.indexOf(field)] ?? concat(field.type, stored()), rows)
  })
}
