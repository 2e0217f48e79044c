/** Brings a catalog level with its table. Unlike the publishing after a commit, it fails if it cannot. */
import type { Access } from '../catalog/access.js'
import { describeEntry } from '../catalog/catalog.js'
import { catchUp } from '../catalog/catch-up.js'
import { persistently } from '../catalog/connect.js'
import { catalogOf, checkCatalog, withWarnings } from '../catalog/publish.js'
import { UsageError } from '../errors.js'
import { untilNoConflict } from '../steps/retry.js'
import { onVersion } from '../steps/staging.js'
import type { OpenStorage, Storage } from '../storage/storage.js'
import { hasLostManifests } from '../table/manifests.js'
import { commitSameFiles, hasMoved } from '../table/next-version.js'
import { requireTable } from '../table/open.js'
import type { Warning } from '../warnings.js'

export interface PublishSummary {
  table: string
  /** The table version that the catalog shows. */
  version: number
  /** The entry's name, and where it is. */
  entry: string
  /** False if it was level already. */
  published: boolean
  /** Left out if there are none. */
  warnings?: Warning[]
}

export async function publish(
  table: string,
  { repair = false, access = {} }: { repair?: boolean; access?: Access },
  open: OpenStorage,
): Promise<PublishSummary> {
  const storage = open(table)
  const config = await untilNoConflict(() => prepare(storage, access))
  const { version, changed, warnings } = await persistently(config, access, (catalog) =>
    catchUp(storage, config, catalog, repair),
  )
  return withWarnings({ table: storage.uri, version, entry: describeEntry(config), published: changed }, warnings)
}

/** Commits first if the catalog is new to the table, or if other engines could not read the table as it is. */
async function prepare(storage: Storage, access: Access) {
  const table = await requireTable(storage)
  const catalog = catalogOf(table.metadata, access)
  if (!catalog) {
    throw new UsageError(`${storage.uri} has no catalog. Give --config FILE with a "catalog" field.`, {
      code: 'no-catalog',
    })
  }
  const lostManifests = await hasLostManifests(table)
  if (lostManifests || hasMoved(table) || JSON.stringify(catalog) !== JSON.stringify(table.config.catalog)) {
    await checkCatalog(storage, access)
    const config = { ...table.config, catalog }
    await onVersion(storage, table.version, () => commitSameFiles(table, { config, lostManifests }))
  }
  return catalog
}
