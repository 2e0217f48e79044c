/** What commands call before and after they commit. A table with no catalog loads none of the code that reaches one. */
import type { CatalogConfig } from '../config/schema.js'
import { detailsOf, messageOf } from '../errors.js'
import type { TableMetadata } from '../iceberg/metadata.js'
import { type Newest, readNewest } from '../iceberg/versions.js'
import type { Storage } from '../storage/storage.js'
import { isLost, type Lost, lostVersionError } from '../table/lost.js'
import { Property } from '../table/open.js'
import type { Warning } from '../warnings.js'
import type { Access } from './access.js'
import { describeEntry } from './catalog.js'

/** The catalog that this call publishes to, if any. */
export function catalogOf({ properties }: TableMetadata, access: Access): CatalogConfig | undefined {
  return access.catalog ?? JSON.parse(properties[Property.config] ?? '{}').catalog
}

/** Runs work that commits, and then publishes. */
export async function publishing<T extends object>(
  storage: Storage,
  work: () => Promise<T>,
  access: Access = {},
): Promise<T & { warnings?: Warning[] }> {
  await checkCatalog(storage, access)
  const result = await work()
  return withWarnings(result, await publishOrWarn(storage, access))
}

export function withWarnings<T extends object>(result: T & { warnings?: Warning[] }, more: readonly Warning[]) {
  return more.length > 0 ? { ...result, warnings: [...(result.warnings ?? []), ...more] } : result
}

/** The commit stands whatever becomes of publishing, so this never throws. */
export async function publishOrWarn(storage: Storage, access: Access = {}): Promise<Warning[]> {
  let config = access.catalog
  try {
    const newest = await readNewest(storage)
    config = newest && catalogOf(newest.metadata, access)
    if (!config) return []
    const [{ persistently }, { catchUp }] = await Promise.all([import('./connect.js'), import('./catch-up.js')])
    const settings = config
    return (await persistently(config, access, (catalog) => catchUp(storage, settings, catalog))).warnings
  } catch (error) {
    return config ? [warningOf(config, error)] : []
  }
}

export function warningOf(config: CatalogConfig, error: unknown): Warning {
  const { code = 'catalog-rejected' } = detailsOf(error)
  const isPassing = ['catalog-unavailable', 'catalog-busy', 'storage'].includes(code)
  const next = isPassing ? ' The next command catches up, as does "scd2 publish".' : ''
  const message = `The table is whole, but was not published as ${describeEntry(config)}. ${messageOf(error)}${next}`
  return { code: isPassing ? 'catalog-unavailable' : code, message, count: 1 }
}

/** Refuses a table whose catalog shows a version that it has lost. A catalog that is down stops nothing. */
export async function checkCatalog(storage: Storage, access: Access = {}): Promise<void> {
  const newest = await readNewest(storage)
  const lost = newest && (await findLostByCatalog(storage, newest, access))
  if (lost) throw lostVersionError(storage, lost, newest.version)
}

export async function findLostByCatalog(storage: Storage, newest: Newest, access: Access): Promise<Lost | undefined> {
  const config = catalogOf(newest.metadata, access)
  if (!config) return undefined
  const [{ connect }, { standingOf }] = await Promise.all([import('./connect.js'), import('./standing.js')])
  const entry = await connect(config, access)
    .then((catalog) => catalog.load())
    .catch(() => undefined)
  const standing = entry && (await standingOf(storage, newest.metadata['table-uuid'], entry))
  const version = standing && 'version' in standing ? standing.version : 0
  return (await isLost(storage, version, newest.version)) ? { version, witness: describeEntry(config) } : undefined
}
