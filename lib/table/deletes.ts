/** Iceberg's position delete files. Evidence is deleted in the same way, by files of its own. */

import { columnOf } from '../columns/cells.js'
import { fixedColumn, int32sOf } from '../columns/column.js'
import { take } from '../columns/gather.js'
import { type Field, LONG, STRING } from '../columns/types.js'
import { mapConcurrently } from '../concurrently.js'
import { writeParquet } from '../formats/parquet/write.js'
import { statsOf } from '../iceberg/metrics.js'
import { addressOf } from '../iceberg/paths.js'
import { allocateInt32s } from '../kernels/memory.js'
import { PARALLEL_REQUESTS } from '../storage/ranges.js'
import type { Storage } from '../storage/storage.js'
import { type DeleteFile, isVisible, newFilePath, type RowFile, type Written } from './files.js'
import { readingOwnFile } from './read-rows.js'
import { deletesFor } from './state.js'

export const DELETE_FIELDS: Field[] = [
  { id: 2147483546, name: 'file_path', type: STRING },
  { id: 2147483545, name: 'pos', type: LONG },
]

/** Delete files are read whole, so their pages can be large. */
const PAGE_ROWS = 65_536

/** By path, the positions of deleted rows, in no order. */
export type DeadRows = Map<string, number[]>

/** The deleted rows of these files. The paths need not be read, as `targets` says whose each position is. */
export async function readDeletes(
  storage: Storage,
  deletes: readonly DeleteFile[],
  files: readonly RowFile[],
): Promise<DeadRows> {
  const dead: DeadRows = new Map(files.map(({ path }) => [path, []]))
  await mapConcurrently(deletesFor(deletes, files), PARALLEL_REQUESTS, async (file) => {
    const [column] = await readingOwnFile(storage, file, (paged) => paged.read([DELETE_FIELDS[1]]))
    const words = int32sOf(column.data)
    let row = 0
    for (const [path, count] of file.targets) {
      const positions = dead.get(path)
      for (let index = row; positions && index < row + count; index++) positions.push(words[2 * index])
      row += count
    }
  })
  return dead
}

/** Polars' own reader takes only delete files that name one data file. Beyond this many, that costs too many requests. */
const MOST_APART = 8

interface DeleteOptions {
  /** The table's address, if it is not the full URI of its storage. */
  location?: string
  /** Up to this many data files get a delete file each. More share one. */
  mostApart?: number
}

/** What Iceberg sees and what it does not never share a file. */
export async function writeDeletes(
  storage: Storage,
  dead: DeadRows,
  { location = addressOf(storage.uri), mostApart = MOST_APART }: DeleteOptions = {},
): Promise<Written<DeleteFile>[]> {
  const targets = [...dead].filter(([, positions]) => positions.length > 0).sort(([a], [b]) => (a < b ? -1 : 1))
  const [seen, unseen] = [true, false].map((visible) => targets.filter(([path]) => isVisible(path) === visible))
  const groups = [...(seen.length <= mostApart ? seen.map((target) => [target]) : [seen]), unseen]
  return mapConcurrently(
    groups.filter((group) => group.length > 0),
    MOST_APART,
    (group) => writeDeleteFile(storage, group, location),
  )
}

async function writeDeleteFile(
  storage: Storage,
  targets: [string, number[]][],
  location: string,
): Promise<Written<DeleteFile>> {
  const rows = targets.reduce((sum, [, positions]) => sum + positions.length, 0)
  const uris = columnOf(
    STRING,
    targets.map(([path]) => `${location}/${path}`),
  )
  const [ofRows, words] = [allocateInt32s(rows), allocateInt32s(2 * rows).fill(0)]
  let row = 0
  targets.forEach(([, positions], index) => {
    ofRows.fill(index, row, row + positions.length)
    const sorted = Int32Array.from(positions).sort()
    for (let i = 0; i < sorted.length; i++) words[2 * row++] = sorted[i]
  })
  const columns = [take(uris, ofRows), fixedColumn(LONG, words)]
  const { bytes, metrics } = writeParquet(DELETE_FIELDS, columns, { pageRows: PAGE_ROWS, required: true })
  const path = newFilePath('deletes', isVisible(targets[0][0]))
  await storage.write(path, bytes)
  return {
    path,
    rows,
    size: bytes.length,
    targets: targets.map(([target, positions]) => [target, positions.length]),
    // Readers match a delete file to its data files by these bounds, so paths are kept whole.
    stats: statsOf(DELETE_FIELDS, metrics, Number.POSITIVE_INFINITY),
  }
}

/** Writes these delete files again as fewer, without the positions of files that are gone. */
export async function foldDeletes(
  storage: Storage,
  deletes: readonly DeleteFile[],
  files: readonly RowFile[],
  options?: DeleteOptions,
): Promise<Written<DeleteFile>[]> {
  return writeDeletes(storage, await readDeletes(storage, deletes, files), options)
}
