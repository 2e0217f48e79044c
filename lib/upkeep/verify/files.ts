/** Decodes each file whole, and holds it to what the state and the manifests say of it. */
import { cellsOf } from '../../columns/cells.js'
import { type Column, int64sOf } from '../../columns/column.js'
import { encodeKeys } from '../../columns/encode-keys.js'
import { keyText } from '../../columns/keys.js'
import { groupByKey } from '../../columns/order.js'
import { sameType } from '../../columns/types.js'
import { mapConcurrently } from '../../concurrently.js'
import type { PagedFile } from '../../formats/parquet/paged.js'
import type { DataFile } from '../../iceberg/manifest.js'
import { DELETE_FIELDS, readDeletes } from '../../table/deletes.js'
import { type DeleteFile, isVisible, type RowFile } from '../../table/files.js'
import { keyPositions, type Layout } from '../../table/layout.js'
import type { Table } from '../../table/open.js'
import { readingOwnFile } from '../../table/read-rows.js'
import { filesOfState } from '../../table/state.js'
import { sizeFlaws } from '../../table/version-files.js'
import { PAGE_INDEX, type PageIndex } from '../../table/write-rows.js'
import type { Checker } from './checks.js'
import type { Findings } from './findings.js'
import { misdescribedColumn } from './metrics.js'

const PARALLEL_FILES = 2

/** True if every file can be relied on. */
export async function checkFiles(
  table: Table,
  checker: Checker,
  entries: ReadonlyMap<string, DataFile> | undefined,
  { fault, attempt }: Findings,
): Promise<boolean> {
  const { storage, state } = table
  // These come first among a state's files. The others are only looked up.
  const decoded = [...state.files, ...state.deletes]
  const files = filesOfState(state)
  const sizes = await sizeFlaws(storage, files)
  const flawIn = async (file: RowFile | DeleteFile) =>
    (await checker.run({ file, entry: entries?.get(file.path) })).first.at(0)
  const passes = (path: string, check: () => Promise<string | undefined>) =>
    attempt(async () => {
      const flaw = await check()
      if (flaw) fault(() => `${storage.uri}/${path} ${flaw}.`)
      return !flaw
    })

  const whole = await mapConcurrently(files, Math.max(checker.width, PARALLEL_FILES), (file, index) =>
    passes(file.path, async () => sizes[index] ?? (decoded[index] && flawIn(decoded[index]))),
  )
  if (!whole.every(Boolean)) return false
  const consistent = await mapConcurrently(state.files, PARALLEL_FILES, (file) =>
    passes(file.path, () => positionFlaw(table, file)),
  )
  return consistent.every(Boolean)
}

export function contentFlaw(table: Table, layout: Layout, file: RowFile | DeleteFile, entry: DataFile | undefined) {
  return readingOwnFile(table.storage, file, async (paged) => {
    if (paged.rows !== file.rows) return `has ${paged.rows} rows, not ${file.rows}`
    return 'role' in file ? rowFlaw(layout, file, paged, entry) : deleteFlaw(table, file, paged)
  })
}

async function rowFlaw(layout: Layout, file: RowFile, paged: PagedFile, entry: DataFile | undefined) {
  const fields = layout.fields[file.role]
  const columns = await paged.read(fields)
  const keys = encodeKeys(keyPositions(layout, file.role).map((position) => columns[position]))
  if (!isSorted(keys)) return 'is not sorted by key'
  if (keyText(keys, 0) !== file.low || keyText(keys, keys.length - 1) !== file.high) {
    return 'does not start and end with the keys recorded for it'
  }
  const { rows, firstKeys }: PageIndex = JSON.parse(paged.metadata[PAGE_INDEX])
  if (
    firstKeys.length !== Math.ceil(file.rows / rows) ||
    firstKeys.some((key, page) => key !== keyText(keys, page * rows))
  ) {
    return 'has a wrong index of its pages'
  }
  // Bounds are in the type that a column had when the file was written.
  const unwidened = paged.fields.every(({ id, type }) =>
    fields.some((field) => field.id === id && sameType(field.type, type)),
  )
  const name =
    entry &&
    (unwidened
      ? misdescribedColumn(fields, columns, entry)
      : misdescribedColumn(paged.fields, await paged.read(paged.fields), entry))
  return name && `does not match the manifests' counts or bounds for column "${name}"`
}

function isSorted(keys: Column): boolean {
  return groupByKey(keys).order.every((row, place) => row === place)
}

/** scd2 goes by `targets`, and other engines by the paths in the file. */
async function deleteFlaw({ metadata }: Table, file: DeleteFile, paged: PagedFile) {
  const [pathColumn, positionColumn] = await paged.read(DELETE_FIELDS)
  const [paths, positions] = [cellsOf(pathColumn), int64sOf(positionColumn.data)]
  let row = 0
  for (const [target, count] of file.targets) {
    const uri = `${metadata.location}/${target}`
    for (const first = row; row < first + count; row++) {
      if (isVisible(file.path) && paths[row] !== uri) return `names ${paths[row]} in place of ${uri}`
      if (row > first && positions[row] <= positions[row - 1]) return 'has positions out of order'
    }
  }
  return row === file.rows ? undefined : `has ${file.rows} positions, not the ${row} recorded for it`
}

/** The live rows of a file are counted by subtraction, which a repeated position would upset. */
async function positionFlaw({ storage, state }: Table, file: RowFile) {
  const positions = (await readDeletes(storage, state.deletes, [file])).get(file.path) ?? []
  if (positions.some((position) => position < 0 || position >= file.rows)) return 'has a deleted row that it never had'
  return new Set(positions).size < positions.length ? 'has a row that is deleted twice' : undefined
}
