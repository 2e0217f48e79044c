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
import { type FileRows, fillIn, hasKeyWithin, type Outline, readKeys, readOutline, readRange } from './read-rows.js'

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
  whole?: ReadonlySet<string>
}

export interface Slice extends FileRows {
  /** 1 for each row that has not been deleted. */
  live: Uint8Array
  /** The positions of the whole file's deleted rows. */
  dead: readonly number[]
}

export function readSlices(storage: Storage, layout: Layout, selection: Selection): Promise<Slice[]> {
  const keysFor = (file: RowFile) => (selection.whole?.has(file.path) ? undefined : selection.keys)
  const files = selection.files.filter((file) => {
    const wanted = keysFor(file)
    return !wanted || hasKeyWithin(wanted, file.low, file.high)
  })
  return slicesOf(storage, { ...selection, files }, (file) => {
    const wanted = keysFor(file)
    return wanted ? readKeys(storage, layout, file, wanted) : readRange(storage, layout, file, rangeOf(selection, file))
  })
}

/** Of all the selection's keys. */
export function readOutlines(storage: Storage, layout: Layout, selection: Selection): Promise<(Slice & Outline)[]> {
  return slicesOf(storage, selection, (file) => readOutline(storage, layout, file, rangeOf(selection, file)))
}

/** The whole rows of some sorted keys. */
export async function fillOutlines(
  layout: Layout,
  outlines: readonly (Slice & Outline)[],
  keys: Column,
): Promise<Slice[]> {
  const slices = await mapConcurrently(outlines, PARALLEL_FILES, async (outline) =>
    sliceOf(await fillIn(layout, outline, keys), outline.dead),
  )
  return slices.filter(({ positions }) => positions.length > 0)
}

function rangeOf({ range, within = range, whole }: Selection, file: RowFile): KeyRange {
  return whole?.has(file.path) ? range : within
}

async function slicesOf<Rows extends FileRows>(
  storage: Storage,
  { files, deletes }: Selection,
  read: (file: RowFile) => Promise<Rows>,
): Promise<(Slice & Rows)[]> {
  const found = (await mapConcurrently(files, PARALLEL_FILES, read)).filter(({ positions }) => positions.length > 0)
  const dead = await readDeletes(
    storage,
    deletes,
    found.map(({ file }) => file),
  )
  return found.map((rows) => sliceOf(rows, dead.get(rows.file.path) ?? []))
}

function sliceOf<Rows extends FileRows>(rows: Rows, dead: readonly number[]): Slice & Rows {
  return { ...rows, live: liveRows(rows, dead), dead }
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
