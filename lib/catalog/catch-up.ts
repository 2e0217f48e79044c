/** Brings an entry level with the table. It is read before the table and changed only if it is still the same, so it never moves backwards. */
import { createHash, randomUUID } from 'node:crypto'
import type { CatalogConfig } from '../config/schema.js'
import { ConflictError, RefusalError } from '../errors.js'
import { stringifyExactly } from '../iceberg/foreign-json.js'
import type { TableMetadata } from '../iceberg/metadata.js'
import { addressOf } from '../iceberg/paths.js'
import type { Storage } from '../storage/storage.js'
import { CATALOG_HOMES } from '../table/files.js'
import { lostVersionError } from '../table/lost.js'
import { hasLostManifests } from '../table/manifests.js'
import { hasMoved } from '../table/next-version.js'
import { requireTable, type Table } from '../table/open.js'
import type { Warning } from '../warnings.js'
import { type Catalog, describeEntry, type Entry, partsOf } from './catalog.js'
import { foreignChange, hasUnknownCommits, type Standing, standingOf } from './standing.js'
import { updatesBetween } from './updates.js'
import { blank, viewOf } from './view.js'

export interface Publication {
  /** The table version that the entry shows. */
  version: number
  /** False if it was level already. */
  changed: boolean
  /** The folder in the table that is the entry's `location`. */
  home: string
  pointer: string
  view: TableMetadata
  warnings: Warning[]
}

export async function catchUp(
  storage: Storage,
  config: CatalogConfig,
  catalog: Catalog,
  repair = false,
): Promise<Publication> {
  const entry = await catalog.load()
  const table = await requireTable(storage)
  const { version, metadata } = table
  const standing = await standingOf(storage, metadata['table-uuid'], entry)
  // Upkeep removes a copy only once the entry has moved on from it.
  if (standing.kind === 'broken' && (await catalog.load()).pointer !== entry.pointer) {
    throw new ConflictError(`${describeEntry(config)} keeps changing.`, { code: 'catalog-busy' })
  }
  checkFit(table, config, entry, standing, repair)
  const obstacle = obstacleIn(table, entry, standing)
  if (obstacle && !repair) {
    const advice = 'To set that aside and show this table, run "scd2 publish <table> --repair".'
    throw new RefusalError(`${obstacle} The entry was left as it is. ${advice}`, { code: 'catalog-changed' })
  }

  // A purge takes the manifests along with the entry.
  if (standing.kind === 'free' && (await hasLostManifests(table))) {
    throw new RefusalError('Its manifests are lost. "scd2 publish" writes them again.', { code: 'manifests-lost' })
  }

  const home = homeOf(table, config)
  const view = viewOf(table, addressOf(`${storage.uri}/${home}`).slice(0, -1), baseOf(standing, metadata), !!obstacle)
  const shown = standing.kind === 'ours' ? standing.shown : undefined
  if (shown && !obstacle && updatesBetween(shown, view).length === 0) {
    return { version, changed: false, home, pointer: entry.pointer as string, view: shown, warnings: [] }
  }
  const pointer = await entry.show(view, async () => {
    const path = `${home}metadata/${String(version).padStart(5, '0')}-${randomUUID()}.metadata.json`
    await storage.write(path, Buffer.from(stringifyExactly(view)))
    return addressOf(`${storage.uri}/${path}`)
  })
  const isInDoubt = shown && hasUnknownCommits(shown) && shown['current-snapshot-id'] !== view['current-snapshot-id']
  const replaced =
    obstacle ?? (isInDoubt && 'Another engine committed to the entry, and has expired the record of what it did.')
  const message = `${replaced} That is set aside, and ${describeEntry(config)} no longer points at ${entry.pointer}.`
  return {
    version,
    changed: true,
    home,
    pointer,
    view,
    warnings: replaced ? [{ code: 'catalog-replaced', message, count: 1 }] : [],
  }
}

/** It has the table's uuid in it, so a pointer shows whose it is without being read. */
function homeOf({ metadata }: Table, config: CatalogConfig): string {
  const hash = createHash('sha256').update(JSON.stringify(partsOf(config)))
  return `${CATALOG_HOMES}${config.type}-${hash.digest('hex').slice(0, 8)}-${metadata['table-uuid']}/`
}

/** Refuses what no repair of the entry may override. */
function checkFit(table: Table, config: CatalogConfig, { pointer }: Entry, standing: Standing, repair: boolean): void {
  if ('version' in standing && standing.version > table.version && !(repair && standing.kind === 'broken')) {
    throw lostVersionError(table.storage, { version: standing.version, witness: describeEntry(config) }, table.version)
  }
  if (standing.kind === 'taken') {
    throw new RefusalError(
      `The name is taken: it points at ${pointer}, which is not of this table. Remove that entry, or choose another name.`,
      { code: 'catalog-name-taken' },
    )
  }
  if (hasMoved(table)) {
    throw new RefusalError(`The table has moved from ${table.metadata.location}. "scd2 maintain" puts that right.`, {
      code: 'table-moved',
    })
  }
}

function obstacleIn({ metadata }: Table, { pointer }: Entry, standing: Standing): string | undefined {
  if (standing.kind === 'elsewhere') return `The entry shows this table at another place, ${pointer}.`
  if (standing.kind === 'broken') return `The entry points at ${pointer}, which is missing or is not of this table.`
  const change = standing.kind === 'ours' && foreignChange(standing.shown, metadata)
  return change ? `Another engine ${change} through the catalog, in ${pointer}.` : undefined
}

/** What the view builds on. Of an entry for another place, only the comments and properties still hold. */
function baseOf(standing: Standing, table: TableMetadata): TableMetadata | undefined {
  const shown = 'shown' in standing ? standing.shown : undefined
  if (!shown || shown['format-version'] !== table['format-version']) return undefined
  if (standing.kind === 'ours') return shown
  const { 'last-sequence-number': sequence, 'last-updated-ms': time } = shown
  const properties = Object.fromEntries(Object.entries(shown.properties).filter(([name]) => !name.startsWith('scd2.')))
  return { ...blank(shown), properties, 'last-sequence-number': sequence, 'last-updated-ms': time }
}
