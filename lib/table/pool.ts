/** The rows of a batch and of the table for some keys, in one set of columns and grouped by key. */
import { type Column, nullColumn } from '../columns/column.js'
import { concat, concatRows } from '../columns/gather.js'
import type { KeyRange } from '../columns/keys.js'
import { type Groups, groupByKey } from '../columns/order.js'
import { BINARY } from '../columns/types.js'
import { mapConcurrently } from '../concurrently.js'
import type { Storage } from '../storage/storage.js'
import { readDeletes } from './deletes.js'
import type { DeleteFile, RowFile } from './files.js'
import type { Layout } from './layout.js'
import { type FileRows, fillIn, hasKeyWithin, readKeys, readRange } from './read-rows.js'

/** Files read at once. Each holds its compressed pages in memory until it is decoded. */
const PARALLEL_FILES = 4

/** What is wanted of a table. */
export interface Selection {
  files: readonly RowFile[]
  deletes: readonly DeleteFile[]
  range: KeyRange
  /** A part of the range. Only the files in `whole` are read beyond it. */
  within?: KeyRange
  /** If given, only the rows of these sorted keys, except from the files in `whole`. */
  keys?: Column
  /** See `readRange`. */
  outline?: boolean
  /** With `keys`: the outlines of the same selection, if they have been read. */
  outlines?: readonly FileRows[]
  whole?: ReadonlySet<string>
}

export interface Slice extends FileRows {
  /** 1 for each row that has not been deleted. */
  live: Uint8Array
  /** How many rows of the whole file have been. */
  dead: number
}

export async function readSlices(storage: Storage, layout: Layout, selection: Selection): Promise<Slice[]> {
  const { range, within = range, keys, whole, deletes } = selection
  const keysFor = (file: RowFile) => (whole?.has(file.path) ? undefined : keys)
  const files = selection.files.filter((file) => {
    const wanted = keysFor(file)
    return !wanted || hasKeyWithin(wanted, file.low, file.high)
  })
  const read = await mapConcurrently(files, PARALLEL_FILES, (file) => {
    const wanted = keysFor(file)
    const outline = selection.outlines?.find((rows) => rows.file === file)
    if (wanted && outline) return fillIn(layout, outline, wanted)
    return wanted
      ? readKeys(storage, layout, file, wanted)
      : readRange(storage, layout, file, whole?.has(file.path) ? range : within, selection.outline)
  })
  const found = read.filter(({ positions }) => positions.length > 0)
  const dead = await readDeletes(
    storage,
    deletes,
    found.map(({ file }) => file),
  )
  return found.map((rows) => {
    const positions = dead.get(rows.file.path) ?? []
    return { ...rows, live: liveRows(rows, positions), dead: positions.length }
  })
}

function liveRows({ file, positions }: FileRows, dead: readonly number[]): Uint8Array {
  const live = new Uint8Array(positions.length).fill(1)
  if (dead.length === 0) return live
  const gone = new Uint8Array(file.rows)
  for (const position of dead) gone[position] = 1
  for (let row = 0; row < positions.length; row++) live[row] -= gone[positions[row]]
  return live
}

/** Rows that are not of the table. */
export interface SourceRows {
  /** Sets of data columns, taken one after another. */
  parts: readonly (readonly Column[])[]
  keys: Column
}

/** The source's rows come first, then each slice's. Deleted rows are among them. */
export interface Pool extends Groups {
  /** The data columns. */
  columns: Column[]
  keys: Column
  sourceRows: number
  slices: Slice[]
  /** The row at which each slice begins. */
  firstRows: number[]
}

/** A pool without its data. */
export function joinKeys(slices: Slice[], sourceKeys: Column | undefined): Omit<Pool, 'columns'> {
  const sourceRows = sourceKeys?.length ?? 0
  let next = sourceRows
  const firstRows = slices.map(({ keys }) => {
    next += keys.length
    return next - keys.length
  })
  const keys = concat(BINARY, [...(sourceKeys ? [sourceKeys] : []), ...slices.map((slice) => slice.keys)])
  return { ...groupByKey(keys), keys, sourceRows, slices, firstRows }
}

export function poolOf(layout: Layout, slices: Slice[], source?: SourceRows): Pool {
  const dataOf = ({ file, columns, keys }: Slice) =>
    layout.data.map((field) => columns[layout.fields[file.role].indexOf(field)] ?? nullColumn(field.type, keys.length))
  const columns = concatRows(
    layout.data.map(({ type }) => type),
    [...(source?.parts ?? []), ...slices.map(dataOf)],
  )
  return { ...joinKeys(slices, source?.keys), columns }
}
