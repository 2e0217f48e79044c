/** What every kind of catalog does, and how it fails. */
import type { CatalogConfig } from '../config/schema.js'
import { ConflictError, type Scd2Error, StorageError, UsageError } from '../errors.js'
import type { TableMetadata } from '../iceberg/metadata.js'

/** One name in a catalog. */
export interface Catalog {
  load(): Promise<Entry>
  /** The metadata files that the name has on other branches, in a catalog that has branches. */
  pointersElsewhere?(): Promise<string[]>
}

/** What the name held when it was loaded. A change throws a `ConflictError` if it holds something else by then. */
export interface Entry {
  /** The address of its metadata file. There is none if the name is free. */
  pointer?: string
  /** What that file holds, from a catalog that tells. */
  metadata?: TableMetadata
  /** Makes it show `view`, and returns its new pointer. `save` writes the view to a file and returns that address. */
  show(view: TableMetadata, save: () => Promise<string>): Promise<string>
  /** Removes the name, and no file. */
  remove(): Promise<void>
}

/** A request that has no answer after this long has failed. */
export const TIMEOUT_MS = 15_000

export function partsOf({ name }: CatalogConfig): { namespace: string[]; table: string } {
  const parts = typeof name === 'string' ? name.split('.') : name
  return { namespace: parts.slice(0, -1), table: parts[parts.length - 1] }
}

/** Such as `history.customers in Glue`. */
export function describeEntry(config: CatalogConfig): string {
  return `${[config.name].flat().join('.')} in ${config.type === 'glue' ? 'Glue' : config.uri}`
}

/** The request may or may not have taken effect, and another may work. */
export class Unavailable extends StorageError {
  readonly retryAfterMs: number

  constructor(message: string, retryAfterMs = 0) {
    super(message, { code: 'catalog-unavailable' })
    this.retryAfterMs = retryAfterMs
  }
}

export function errorOfStatus(status: number, message: string, retryAfterMs?: number): Scd2Error {
  if (status === 409) return new ConflictError(message, { code: 'catalog-busy' })
  if (status === 408 || status === 429 || status >= 500) return new Unavailable(message, retryAfterMs)
  return new UsageError(message, { code: isDenial(status) ? 'catalog-denied' : 'catalog-rejected' })
}

/** Iceberg's specification has 419 for a token that has expired. */
export function isDenial(status: number): boolean {
  return status === 401 || status === 403 || status === 419
}
