/**
 * A version expires by a commit that says so, before any of its files is removed. So whoever builds on the newest
 * version knows which older ones are whole, and loses its race if that changes.
 */
import { ConflictError, NotFoundError } from '../errors.js'
import { type IcebergSnapshot, keepSnapshots, namedSnapshots, type TableMetadata } from '../iceberg/metadata.js'
import { pathInTable } from '../iceberg/paths.js'
import { readNewest, versionOfPath } from '../iceberg/versions.js'
import type { Storage } from '../storage/storage.js'
import { commitOf, isOwnSnapshot } from './commits.js'

const EXPIRED_THROUGH = 'scd2.expired-through'
const ERASED_THROUGH = 'scd2.erased-through'

export function expiredThrough({ properties }: TableMetadata): number {
  return Number(properties[EXPIRED_THROUGH] ?? 0)
}

/** No tag spares a version up to this one, not even in a catalog that hears of it later. */
export function erasedThrough({ properties }: TableMetadata): number {
  return Number(properties[ERASED_THROUGH] ?? 0)
}

export function withErasure(metadata: TableMetadata, through: number): TableMetadata {
  const properties = { ...metadata.properties, [ERASED_THROUGH]: String(through) }
  return withExpiry({ ...metadata, properties, refs: { main: metadata.refs.main } }, through)
}

/** `newest` is the table's newest metadata. A version that a tag or a branch names does not expire. */
export function hasExpired(newest: TableMetadata, version: number): boolean {
  const isOfVersion = (snapshot: IcebergSnapshot) => isOwnSnapshot(snapshot) && commitOf(snapshot).version === version
  return version <= expiredThrough(newest) && !namedSnapshots(newest).some(isOfVersion)
}

export function withExpiry(metadata: TableMetadata, through: number): TableMetadata {
  const isLater = (uri: string) => (versionOfPath(pathInTable(uri)) ?? 0) > through
  return {
    ...keepSnapshots(metadata, (snapshot) => commitOf(snapshot).version > through),
    properties: { ...metadata.properties, [EXPIRED_THROUGH]: String(through) },
    'metadata-log': metadata['metadata-log'].filter((entry) => isLater(entry['metadata-file'])),
  }
}

export async function checkNotExpired(storage: Storage, version: number): Promise<void> {
  const newest = await readNewest(storage)
  if (newest && !hasExpired(newest.metadata, version)) return
  const fate = newest ? 'expired' : 'was dropped'
  throw new ConflictError(`Version ${version} of ${storage.uri} ${fate} while it was being read.`)
}

/** Storage for the files of one version, which tells a file that went with its version from one that is lost. */
export function noticingExpiry(storage: Storage, version: number): Storage {
  const read: Storage['read'] = async (path, options) => {
    try {
      return await storage.read(path, options)
    } catch (error) {
      if (error instanceof NotFoundError) await checkNotExpired(storage, version)
      throw error
    }
  }
  return { ...storage, read }
}
