/** Removes a table's own files. Whenever it stops, there is either a whole table or none, and it can be run again. */
import { describeEntry } from '../catalog/catalog.js'
import { persistently } from '../catalog/connect.js'
import { catalogOf } from '../catalog/publish.js'
import { standingOf } from '../catalog/standing.js'
import { detailsOf, messageOf, reviveError } from '../errors.js'
import type { TableMetadata } from '../iceberg/metadata.js'
import { HINT_PATH, metadataPath, readNewest, versionOfPath } from '../iceberg/versions.js'
import type { OpenStorage, Storage } from '../storage/storage.js'
import { CATALOG_HOMES, GLUE_COPIES, isOwnName } from '../table/files.js'
import { catalogMetadata, checkOurs, noTable, notOurs } from '../table/open.js'
import { SOURCE_RECORD } from '../table/source-record.js'

export interface DropOptions {
  /** Leaves the catalog alone. */
  keepEntry?: boolean
}

export interface DropSummary {
  table: string
  filesRemoved: number
  bytesRemoved: number
  /** Files under the table's folder that scd2 did not write. */
  filesLeft: number
  /** The catalog's entry, if one was removed. */
  entry?: string
}

export async function drop(table: string, open: OpenStorage, { keepEntry }: DropOptions = {}): Promise<DropSummary> {
  const storage = open(table)
  const newest = await readNewest(storage)
  if (newest) checkOurs(storage, newest.metadata)
  else if (await catalogMetadata(storage)) throw notOurs(storage.uri)
  const entry = newest && !keepEntry && (await removeEntry(storage, newest.metadata))

  const summary = { table: storage.uri, filesRemoved: 0, bytesRemoved: 0, filesLeft: 0, ...(entry && { entry }) }
  const [before, itself, after]: string[][] = [[], [], []]
  for await (const { path, size } of storage.list('')) {
    if (!isOwnName(path)) {
      summary.filesLeft++
      continue
    }
    if (newest && path === metadataPath(newest.version)) itself.push(path)
    else (outlivesBadly(path) ? before : after).push(path)
    summary.filesRemoved++
    summary.bytesRemoved += size
  }
  if (summary.filesRemoved === 0) noTable(storage)
  for (const paths of [before, itself, after]) await storage.remove(paths)
  return summary
}

/** It goes first, since only the table says where it is. An entry that shows another table or place stays. */
async function removeEntry(storage: Storage, metadata: TableMetadata): Promise<string | undefined> {
  const config = catalogOf(metadata, {})
  if (!config) return undefined
  return persistently(config, {}, async (catalog) => {
    const entry = await catalog.load()
    const { kind } = await standingOf(storage, metadata['table-uuid'], entry)
    if (kind !== 'ours' && kind !== 'broken') return undefined
    await entry.remove()
    return describeEntry(config)
  }).catch((error) => {
    const message = `No file was removed, as the entry ${describeEntry(config)} could not be. ${messageOf(error)}`
    throw reviveError(error.name, `${message} To drop the table all the same, add --keep-entry.`, detailsOf(error))
  })
}

/** Left behind, these would bring back an older version, or mislead a new table in the same place. */
function outlivesBadly(path: string): boolean {
  const starts = [HINT_PATH, SOURCE_RECORD, CATALOG_HOMES, GLUE_COPIES]
  return versionOfPath(path) !== undefined || starts.some((start) => path.startsWith(start))
}
