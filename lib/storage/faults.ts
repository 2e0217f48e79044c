/** What every kind of storage says when a read cannot be answered. */
import { ConflictError, NotFoundError, StorageError } from '../errors.js'
import type { ByteRange, ReadOptions } from './storage.js'

export function changedFile(name: string): ConflictError {
  return new ConflictError(`${name} was replaced or removed while it was being read.`)
}

/** A pinned file that is gone has changed: listing again puts that right. */
export function missingFile(name: string, { etag }: ReadOptions): Error {
  return etag === undefined ? new NotFoundError(`${name} does not exist.`) : changedFile(name)
}

export function shortFile(name: string, { end }: ByteRange): StorageError {
  return new StorageError(`${name} is cut short: it ends before byte ${end}.`)
}
