/** Removes a table's own files. Whenever it stops, there is either a whole table or none, and it can be run again. */
import { HINT_PATH, metadataPath, readNewest, versionOfPath } from '../iceberg/versions.js'
import type { OpenStorage } from '../storage/storage.js'
import { isOwnName } from '../table/files.js'
import { catalogMetadata, checkOurs, noTable, notOurs } from '../table/open.js'
import { SOURCE_RECORD } from '../table/source-record.js'

export interface DropSummary {
  table: string
  filesRemoved: number
  bytesRemoved: number
  /** Files under the table's folder that scd2 did not write. */
  filesLeft: number
}

export async function drop(table: string, open: OpenStorage): Promise<DropSummary> {
  const storage = open(table)
  const newest = await readNewest(storage)
  if (newest) checkOurs(storage, newest.metadata)
  else if (await catalogMetadata(storage)) throw notOurs(storage.uri)

  const summary = { table: storage.uri, filesRemoved: 0, bytesRemoved: 0, filesLeft: 0 }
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

/** Left behind, these would bring back an older version, or mislead a new table in the same place. */
function outlivesBadly(path: string): boolean {
  return versionOfPath(path) !== undefined || path === HINT_PATH || path.startsWith(SOURCE_RECORD)
}
