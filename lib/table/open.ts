import type { Field } from '../columns/types.js'
import type { Config } from '../config/schema.js'
import { ConflictError, RefusalError, UsageError } from '../errors.js'
import { currentSnapshot, type IcebergSnapshot, schemaById, type TableMetadata } from '../iceberg/metadata.js'
import { fieldsFromJson } from '../iceberg/schema.js'
import { type Newest, readMetadata, readNewest } from '../iceberg/versions.js'
import type { Storage } from '../storage/storage.js'
import { commitOf, isOwnSnapshot } from './commits.js'
import { hasExpired, noticingExpiry } from './expiry.js'
import { isOwnName } from './files.js'
import { upgraded } from './format-1.js'
import { findLostVersion, lostVersionError } from './lost.js'
import { readState, type State } from './state.js'

export const FORMAT_VERSION = 2

const CHANGED = { code: 'changed-by-another-engine' }

export const Property = { format: 'scd2.format-version', config: 'scd2.config', snapshot: 'scd2.snapshot-id' } as const

/** One version of a table. */
export interface Table extends Newest {
  storage: Storage
  snapshot: IcebergSnapshot
  config: Config
  fields: Field[]
  state: State
}

/** The newest version, or nothing if there is no table. */
export async function openTable(storage: Storage): Promise<Table | undefined> {
  const newest = await readNewest(storage)
  const lost = await findLostVersion(storage, newest)
  if (lost) throw lostVersionError(storage, lost, newest?.version ?? 0)
  if (!newest) return undefined
  const change = foreignChange(storage, newest.metadata)
  if (!change) {
    // If the version has expired this very moment, there is a newer one.
    return tableOf(storage, newest).catch((error) => {
      if (error instanceof ConflictError) return openTable(storage)
      throw error
    })
  }
  const own = await lastOwnVersion(storage, newest)
  throw new RefusalError(
    `Another engine ${change} in ${storage.uri} after version ${own.version}, so scd2 cannot vouch for its history. ` +
      `To set that change aside, run: scd2 rewind <table> --to-version ${own.version}. To keep it, export the table and use scd2 import.`,
    CHANGED,
  )
}

export async function requireTable(storage: Storage): Promise<Table> {
  return (await openTable(storage)) ?? noTable(storage)
}

export async function requireNewest(storage: Storage): Promise<Newest> {
  return (await readNewest(storage)) ?? noTable(storage)
}

export function noTable({ uri }: Storage): never {
  throw new UsageError(`There is no table at ${uri}. "scd2 merge" creates one.`, { code: 'no-table' })
}

export async function openVersion(storage: Storage, version: number): Promise<Table> {
  const newest = await requireNewest(storage)
  const existed = Number.isInteger(version) && version >= 1 && version <= newest.version
  const metadata = existed && !hasExpired(newest.metadata, version) && (await readMetadata(storage, version))
  if (!metadata) {
    const why = existed ? 'has expired' : `does not exist: the newest is ${newest.version}`
    throw new UsageError(`Version ${version} of ${storage.uri} ${why}. "scd2 log" lists the versions.`, {
      code: existed ? 'version-expired' : 'no-such-version',
    })
  }
  const change = foreignChange(storage, metadata)
  if (change)
    throw new RefusalError(
      `By version ${version} of ${storage.uri}, another engine ${change}. Choose an earlier one.`,
      CHANGED,
    )
  return tableOf(storage, { version, metadata, hintIsStale: false })
}

/** The newest version whose rows and schema are as scd2 left them. */
export async function lastOwnVersion(storage: Storage, newest: Newest): Promise<Newest> {
  for (let { version } = newest; version > 0; version--) {
    const metadata = version === newest.version ? newest.metadata : await readMetadata(storage, version)
    if (metadata && !foreignChange(storage, metadata)) return { ...newest, version, metadata }
  }
  throw new RefusalError(
    `Another engine changed ${storage.uri}, and no version by scd2 is left. Export it and use scd2 import.`,
    CHANGED,
  )
}

export async function tableOf(storage: Storage, newest: Newest): Promise<Table> {
  const { metadata } = newest
  const snapshot = currentSnapshot(metadata) as IcebergSnapshot
  const files = noticingExpiry(storage, newest.version)
  const config = JSON.parse(metadata.properties[Property.config])
  const fields = fieldsFromJson(schemaById(metadata, metadata['current-schema-id']).fields)
  const state = upgraded(await readState(files, commitOf(snapshot).statePath), config, fields)
  return { ...newest, storage: files, snapshot, config, fields, state }
}

/** Refuses a table that scd2 did not create, or that a later release has changed. */
export function checkOurs({ uri }: Storage, metadata: TableMetadata): void {
  const format = metadata.properties[Property.format]
  if (format === undefined) throw notOurs(uri)
  if (!(Number(format) <= FORMAT_VERSION)) {
    throw new RefusalError(
      `${uri} has scd2 format version ${format}, and this release reads up to ${FORMAT_VERSION}. Upgrade scd2-pipeline.`,
      { code: 'newer-format' },
    )
  }
}

/** What another engine did that scd2 cannot carry on from. It can from new properties, tags and expired snapshots. */
function foreignChange(storage: Storage, metadata: TableMetadata): string | undefined {
  checkOurs(storage, metadata)
  const snapshot = currentSnapshot(metadata)
  if (!metadata.snapshots.every(isOwnSnapshot)) return 'wrote or rewrote rows'
  if (!snapshot || String(snapshot['snapshot-id']) !== metadata.properties[Property.snapshot])
    return 'changed the current snapshot'
  if (snapshot['schema-id'] !== metadata['current-schema-id']) return 'changed the schema'
  if (metadata['default-spec-id'] !== 0) return 'changed the partitioning'
  return metadata['format-version'] === 2 ? undefined : 'changed the Iceberg format version'
}

export function notOurs(uri: string): RefusalError {
  return new RefusalError(
    `${uri} is an Iceberg table that scd2 did not create, so it is left alone. A new table needs an empty place; "scd2 import" can take over an exported history.`,
    { code: 'not-our-table' },
  )
}

/** A new table needs a place that holds nothing, or only what an unfinished first merge left. */
export async function checkVacant(storage: Storage): Promise<void> {
  for await (const { path } of storage.list('')) {
    if (isOwnName(path) || path.endsWith('/') || path === '' || path === '.DS_Store') continue
    if (/^metadata\/.*\.metadata\.json$/.test(path) || (await catalogMetadata(storage))) throw notOurs(storage.uri)
    throw new RefusalError(
      `${storage.uri} is not empty: it holds ${path}. A table needs a folder or prefix of its own.`,
      { code: 'place-not-empty' },
    )
  }
}

/** Catalogs number their files `00012-<uuid>.metadata.json`, so their commits do not collide with ours. */
export async function catalogMetadata(storage: Storage): Promise<string | undefined> {
  for await (const { path } of storage.list('metadata/0')) if (path.endsWith('.metadata.json')) return path
  return undefined
}

export async function checkNoCatalogCommit(storage: Storage): Promise<void> {
  const path = await catalogMetadata(storage)
  if (!path) return
  throw new RefusalError(
    `Another engine committed to ${storage.uri} through a catalog: ${path} is not by scd2, and a merge would leave its change behind. ` +
      'To set that change aside, drop the catalog entry without purging and delete that file. To keep it, export the table and use scd2 import.',
    CHANGED,
  )
}
