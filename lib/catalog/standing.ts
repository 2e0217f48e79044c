/** How an entry stands to the table: whose it is, and what other engines have done to it. */
import { schemaById, type TableMetadata } from '../iceberg/metadata.js'
import { placeOf } from '../iceberg/paths.js'
import type { Storage } from '../storage/storage.js'
import { isOwnSnapshot } from '../table/commits.js'
import { numberOfCopy, readCopy, versionShown } from '../table/copies.js'
import { Property } from '../table/open.js'
import type { Entry } from './catalog.js'
import { sameButForComments } from './schemas.js'
import { ancestryOf } from './view.js'

export type Standing =
  | { kind: 'free' }
  /** It is this table's, and shows `version`. */
  | { kind: 'ours'; shown: TableMetadata; version: number }
  /** It is within this table's folder, but its metadata is gone, or is of a table that was there before. */
  | { kind: 'broken'; version: number }
  /** It shows the same table at another place: the original of a copy, or where a moved table was. */
  | { kind: 'elsewhere'; shown?: TableMetadata }
  | { kind: 'taken' }

/** The path in the table of an address, if it is there. */
export function pathWithin({ uri }: Storage, address: string): string | undefined {
  const place = `${placeOf(address)}/`
  return place.startsWith(`${uri}/`) && !place.includes('/../') ? place.slice(uri.length + 1, -1) : undefined
}

export async function standingOf(storage: Storage, uuid: string, { pointer, metadata }: Entry): Promise<Standing> {
  if (pointer === undefined) return { kind: 'free' }
  const path = pathWithin(storage, metadata?.location ?? pointer)
  const shown = metadata ?? (path ? await readCopy(storage, path) : undefined)
  const isSame = shown ? shown['table-uuid'] === uuid : pointer.includes(uuid)
  if (path === undefined) return isSame ? { kind: 'elsewhere', shown } : { kind: 'taken' }
  if (isSame && shown) return { kind: 'ours', shown, version: versionShown(shown) }
  return { kind: 'broken', version: isSame ? numberOfCopy(pointer) : 0 }
}

/** What another engine did that publishing would undo. Comments, properties, tags, expiry and compaction are not such. */
export function foreignChange(shown: TableMetadata, table: TableMetadata): string | undefined {
  if (shown['format-version'] !== table['format-version']) return 'changed the Iceberg format version'
  const line = ancestryOf(shown, shown['current-snapshot-id'])
  if (line.some((snapshot) => !isOwnSnapshot(snapshot) && snapshot.summary?.operation !== 'replace'))
    return 'changed rows'
  const own = line.find(isOwnSnapshot)
  if (line.length === 0 || (own && String(own['snapshot-id']) !== shown.properties[Property.snapshot])) {
    return 'changed the current snapshot'
  }
  const current = schemaById(shown, shown['current-schema-id'])
  const published = own ? shown.schemas.filter((schema) => schema['schema-id'] === own['schema-id']) : table.schemas
  return published.some((schema) => sameButForComments(schema, current)) ? undefined : 'changed the schema'
}

/** Whether other engines' commits since scd2's have expired, so that nobody can tell any more what they did. */
export function hasUnknownCommits(shown: TableMetadata): boolean {
  const theirs = ancestryOf(shown, shown['current-snapshot-id']).filter((snapshot) => !isOwnSnapshot(snapshot))
  const oldest = theirs.at(-1)
  return oldest !== undefined && String(oldest['parent-snapshot-id']) !== shown.properties[Property.snapshot]
}
