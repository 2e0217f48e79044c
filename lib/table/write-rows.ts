import { type Column, sizeOf, sliceRows } from '../columns/column.js'
import { encodeKeys } from '../columns/encode-keys.js'
import { fingerprintsOf } from '../columns/fingerprints.js'
import { keyText } from '../columns/keys.js'
import { mapConcurrently } from '../concurrently.js'
import { writeParquet } from '../formats/parquet/write.js'
import { BOUND_LENGTH, statsOf } from '../iceberg/metrics.js'
import type { Storage } from '../storage/storage.js'
import { holdsVersions, newFilePath, type Role, type RowFile, type Written } from './files.js'
import { keyPositions, type Layout } from './layout.js'

/** A look-up by key decodes one page of each column. Smaller pages would slow a scan. */
export const PAGE_ROWS = 2048

/** The entry of a file's footer that holds the first key of each page. */
export const PAGE_INDEX = 'scd2.pages'

/** Narrower rows are spilled for little more than their fingerprints would cost. */
const WIDE_ROW_BYTES = 64

export interface PageIndex {
  rows: number
  firstKeys: string[]
}

/** Rows of one role, sorted by key. */
export interface SortedRows {
  role: Role
  columns: Column[]
  reach: string | null
  /** With it, a file of current versions gets fingerprints. */
  seed?: string
}

/** Writes the rows as files that each take about `fileBytes` of memory at most. */
export function writeRows(
  storage: Storage,
  layout: Layout,
  rows: SortedRows,
  fileBytes: number,
): Promise<Written<RowFile>[]> {
  const { length } = rows.columns[0]
  const count = Math.min(Math.ceil(sizeOf(rows.columns) / fileBytes), length)
  const edge = (index: number) => Math.round((index * length) / count)
  const parts = Array.from({ length: count }, (_, index) => sliceRows(rows.columns, edge(index), edge(index + 1)))
  // One file is encoded while the one before it is being stored.
  return mapConcurrently(parts, 2, (columns) => writeFile(storage, layout, { ...rows, columns }))
}

async function writeFile(
  storage: Storage,
  layout: Layout,
  { role, columns, reach, seed }: SortedRows,
): Promise<Written<RowFile>> {
  const rows = columns[0].length
  const keyColumns = keyPositions(layout, role).map((position) => columns[position])
  const keyAt = (row: number) => keyText(encodeKeys(sliceRows(keyColumns, row, row + 1)), 0)
  const firstKeys = Array.from({ length: Math.ceil(rows / PAGE_ROWS) }, (_, page) => keyAt(page * PAGE_ROWS))
  const index: PageIndex = { rows: PAGE_ROWS, firstKeys }
  const fields = layout.fields[role]
  const data = role === 'open' && seed ? layout.data.map((field) => columns[fields.indexOf(field)]) : []
  const attachment = seed && sizeOf(data) >= WIDE_ROW_BYTES * rows ? fingerprintsOf(layout.data, data, seed) : undefined
  const { bytes, metrics } = writeParquet(fields, columns, {
    attachment,
    pageRows: PAGE_ROWS,
    metadata: { [PAGE_INDEX]: JSON.stringify(index) },
  })
  const path = newFilePath(role, holdsVersions(role))
  await storage.write(path, bytes)
  const stats = holdsVersions(role) ? statsOf(fields, metrics, BOUND_LENGTH) : []
  return {
    path,
    role,
    rows,
    size: bytes.length,
    memory: sizeOf(columns),
    low: firstKeys[0],
    high: keyAt(rows - 1),
    reach,
    ...(attachment && { seed }),
    stats,
  }
}
