import { type Column, sliceColumn } from '../columns/column.js'
import { encodeKeys } from '../columns/encode-keys.js'
import { countFrom, take } from '../columns/gather.js'
import { type KeyRange, keyText, matchingRows, pagesOf, partitionPoint, spanOf } from '../columns/keys.js'
import { RefusalError } from '../errors.js'
import { openPaged, type PagedFile } from '../formats/parquet/paged.js'
import { fileIn } from '../storage/ranges.js'
import type { Storage } from '../storage/storage.js'
import type { RowFile } from './files.js'
import { keyPositions, type Layout } from './layout.js'
import { PAGE_INDEX, type PageIndex } from './write-rows.js'

/** Rows of one file, in its order. Deleted rows are among them. */
export interface FileRows {
  file: RowFile
  /** The fields of its role. */
  columns: Column[]
  keys: Column
  /** Where each row is in the file. */
  positions: Int32Array
}

/** Rows with only some of their columns. The others are holes, which `fillIn` reads from the file. */
export interface Outline extends FileRows {
  paged: PagedFile
}

/** Damage to a table's own file is not a fault of the input, so it is no refusal. */
export async function readingOwnFile<T>(
  storage: Storage,
  file: { path: string; size: number },
  read: (paged: PagedFile) => Promise<T>,
): Promise<T> {
  try {
    return await read(await openPaged(fileIn(storage, file)))
  } catch (cause) {
    if (!(cause instanceof RefusalError)) throw cause
    throw new Error(`The table's file ${file.path} is damaged. ${cause.message}`, { cause })
  }
}

export async function readRange(storage: Storage, layout: Layout, file: RowFile, range: KeyRange): Promise<FileRows> {
  // The open file would keep its pages in memory.
  const { paged: _, ...rows } = await readColumns(storage, layout, file, range, [...layout.fields[file.role].keys()])
  return rows
}

/** Only the columns of the key, and those that say since when a version is current. */
export function readOutline(storage: Storage, layout: Layout, file: RowFile, range: KeyRange): Promise<Outline> {
  const { from, deleted } = layout.meta
  const since = file.role === 'open' ? [from, deleted ?? []].flat() : []
  return readColumns(storage, layout, file, range, [...keyPositions(layout, file.role), ...since])
}

function readColumns(
  storage: Storage,
  layout: Layout,
  file: RowFile,
  range: KeyRange,
  wanted: number[],
): Promise<Outline> {
  return readingOwnFile(storage, file, async (paged) => {
    const index: PageIndex = JSON.parse(paged.metadata[PAGE_INDEX])
    const pages = pagesOf(index.firstKeys, range)
    const first = pages.start * index.rows
    const fields = layout.fields[file.role]
    const span = { start: first, end: Math.min(pages.end * index.rows, paged.rows) }
    const read = await paged.read(
      wanted.map((position) => fields[position]),
      span,
    )
    const columns: Column[] = []
    for (const [place, position] of wanted.entries()) columns[position] = read[place]
    const keys = encodeKeys(keyPositions(layout, file.role).map((position) => columns[position]))
    const { start, end } = spanOf(keys, range)
    const positions = countFrom(first + start, end - start)
    const trim = (column: Column) => sliceColumn(column, start, end)
    return { file, columns: columns.map(trim), keys: trim(keys), positions, paged }
  })
}

/** The rows of some keys, which are sorted. Only their pages are read, and the key columns first. */
export function readKeys(storage: Storage, layout: Layout, file: RowFile, wanted: Column): Promise<FileRows> {
  return readingOwnFile(storage, file, async (paged) => {
    const fields = layout.fields[file.role]
    const keyPlaces = keyPositions(layout, file.role)
    const positions = rowsOfPages(JSON.parse(paged.metadata[PAGE_INDEX]), file, wanted)
    const keyColumns = await paged.read(
      keyPlaces.map((place) => fields[place]),
      positions.length === file.rows ? undefined : positions,
    )
    const columns: Column[] = []
    for (const [part, place] of keyPlaces.entries()) columns[place] = keyColumns[part]
    return fillIn(layout, { file, columns, keys: encodeKeys(keyColumns), positions, paged }, wanted)
  })
}

/** The whole rows of an outline that have one of some sorted keys. */
export async function fillIn(layout: Layout, outline: Outline, wanted: Column): Promise<FileRows> {
  const { file, columns: known } = outline
  const fields = layout.fields[file.role]
  const matches = matchingRows(outline.keys, wanted)
  const positions = matches.map((match) => outline.positions[match])
  const others = await outline.paged.read(
    fields.filter((_, place) => !known[place]),
    positions,
  )
  const columns = fields.map((_, place) => (known[place] ? take(known[place], matches) : (others.shift() as Column)))
  return { file, columns, keys: take(outline.keys, matches), positions }
}

/** Whether any of some sorted keys lies from `low` to `high`. */
export function hasKeyWithin(keys: Column, low: string, high: string): boolean {
  const first = partitionPoint(keys.length, (row) => keyText(keys, row) < low)
  return first < keys.length && keyText(keys, first) <= high
}

function rowsOfPages({ rows, firstKeys }: PageIndex, file: RowFile, wanted: Column): Int32Array {
  const pages = [...firstKeys.keys()].filter((page) =>
    hasKeyWithin(wanted, firstKeys[page], firstKeys[page + 1] ?? file.high),
  )
  const selected = new Int32Array(pages.length * rows)
  let count = 0
  for (const page of pages) {
    for (let row = page * rows, end = Math.min(row + rows, file.rows); row < end; row++) selected[count++] = row
  }
  return selected.subarray(0, count)
}
