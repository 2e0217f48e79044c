/** Spares what catalogs point at, and finds the copies that they no longer do. */
import type { Access } from '../../catalog/access.js'
import { catchUp } from '../../catalog/catch-up.js'
import { persistently } from '../../catalog/connect.js'
import { catalogOf, warningOf } from '../../catalog/publish.js'
import { pathWithin } from '../../catalog/standing.js'
import { ancestryOf, theirRefs } from '../../catalog/view.js'
import type { CatalogConfig } from '../../config/schema.js'
import type { TableMetadata } from '../../iceberg/metadata.js'
import type { Entry, Storage } from '../../storage/storage.js'
import { isOwnSnapshot } from '../../table/commits.js'
import { isCopy, newestCopies, readCopy } from '../../table/copies.js'
import { GLUE_COPIES } from '../../table/files.js'
import type { Table } from '../../table/open.js'
import { type Inventory, spare } from './inventory.js'

/**
 * Returns the files in the entries' homes that nothing needs. It publishes first, so the catalog then shows this version
 * or a later one, and can never go back.
 */
export async function spareShown(
  table: Table,
  inventory: Inventory,
  access: Access,
  dryRun: boolean,
): Promise<Entry[]> {
  const { storage } = table
  const config = catalogOf(table.metadata, access)
  if (!config) return spareUnasked(storage, inventory, inventory.homes)
  if (dryRun) return []
  let found: Awaited<ReturnType<typeof ask>>
  try {
    found = await ask(storage, config, access)
  } catch (error) {
    // It may have any tag on any version. If it has never been published to, it has none.
    const { orphans, held, homes } = inventory
    for (const path of homes.size > 0 ? orphans.keys() : []) held.add(path)
    for (const path of held) orphans.delete(path)
    const warning = warningOf(config, error)
    const kept = held.size > 0 ? ' The files that it may point at are kept until it is, and this is run again.' : ''
    inventory.warnings.set(warning.code, { ...warning, message: warning.message + kept })
    return []
  }

  const { home, view, pointers, warnings } = found
  const others = (await readCopies(storage, pointers.slice(1))).filter(
    (copy) => copy['table-uuid'] === view['table-uuid'],
  )
  await hold(storage, inventory, view.snapshots)
  for (const warning of warnings) inventory.warnings.set(warning.code, warning)
  if ((await hold(storage, inventory, others.flatMap(pointedAt))) && inventory.everything) {
    warnOfHeld(inventory, 'Another branch or tag of the catalog', 'Delete it')
  }
  const needed = new Set([...pointers, ...statisticsOf(storage, [view, ...others])])
  const isAllOurs = [view, ...others].every(({ snapshots }) => snapshots.every(isOwnSnapshot))
  const files = inventory.homes.get(home) ?? []
  // A reader may have just been given the pointer before.
  const recent = inventory.everything ? [] : newestCopies(files.filter(({ path }) => !needed.has(path))).slice(0, 2)
  const garbage = files.filter(({ path }) => !needed.has(path) && !recent.includes(path) && (isAllOurs || isCopy(path)))

  const rest = new Map([...inventory.homes].filter(([other]) => other !== home))
  if (config.type === 'glue') {
    garbage.push(...(rest.get(GLUE_COPIES) ?? []).filter(({ path }) => !needed.has(path)))
    rest.delete(GLUE_COPIES)
  }
  return [...garbage, ...(await spareUnasked(storage, inventory, rest))]
}

/** The first of the `pointers` is the entry's own. */
function ask(storage: Storage, config: CatalogConfig, access: Access) {
  return persistently(config, access, async (catalog) => {
    const publication = await catchUp(storage, config, catalog)
    const all = new Set([publication.pointer, ...((await catalog.pointersElsewhere?.()) ?? [])])
    return { ...publication, pointers: [...all].map((pointer) => pathWithin(storage, pointer) ?? '') }
  })
}

/** The entries that the configuration does not name are judged by their newest copies. */
async function spareUnasked(storage: Storage, inventory: Inventory, homes: Inventory['homes']): Promise<Entry[]> {
  const garbage: Entry[] = []
  for (const [home, files] of homes) {
    const newest = newestCopies(files)
    garbage.push(...files.filter(({ path }) => isCopy(path) && !newest.includes(path)))
    if (await hold(storage, inventory, (await readCopies(storage, newest)).flatMap(pointedAt))) {
      const advice = `Add it to the configuration, or if its entry is gone, delete ${storage.uri}/${home}`
      warnOfHeld(inventory, 'A catalog that the configuration does not name', advice)
    }
  }
  return garbage
}

/** True if these snapshots need a file that no version does. */
async function hold(storage: Storage, inventory: Inventory, snapshots: TableMetadata['snapshots']): Promise<boolean> {
  const paths = await spare(storage, inventory, snapshots.filter(isOwnSnapshot))
  for (const path of paths) inventory.held.add(path)
  return paths.length > 0
}

function warnOfHeld({ warnings }: Inventory, holder: string, advice: string): void {
  const message = `${holder} may point at an earlier version, so its files are kept. ${advice}, and run this again.`
  warnings.set('catalog-holds-files', { code: 'catalog-holds-files', message, count: 1 })
}

async function readCopies(storage: Storage, paths: string[]): Promise<TableMetadata[]> {
  const copies: TableMetadata[] = []
  for (const path of paths.filter(isCopy)) copies.push(...[(await readCopy(storage, path)) ?? []].flat())
  return copies
}

function pointedAt(copy: TableMetadata): TableMetadata['snapshots'] {
  return Object.values(theirRefs(copy)).flatMap((ref) => ancestryOf(copy, ref['snapshot-id']))
}

function statisticsOf(storage: Storage, copies: TableMetadata[]): string[] {
  return copies
    .flatMap((copy) => [...(copy.statistics ?? []), ...(copy['partition-statistics'] ?? [])])
    .flatMap((file) => pathWithin(storage, file['statistics-path']) ?? [])
}
