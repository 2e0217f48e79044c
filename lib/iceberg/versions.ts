/** The numbered metadata files of a table with no catalog, and the hint that points at the newest. */
import { bufferOf } from '../columns/column.js'
import { NotFoundError, RefusalError } from '../errors.js'
import { parseJson } from '../storage/json.js'
import type { Storage } from '../storage/storage.js'
import { isStub } from './expired.js'
import { type TableMetadata, withEmptyLists } from './metadata.js'

export const HINT_PATH = 'metadata/version-hint.text'

export function metadataPath(version: number): string {
  return `metadata/v${version}.metadata.json`
}

export function versionOfPath(path: string): number | undefined {
  const match = /^metadata\/v([1-9]\d*)\.metadata\.json$/.exec(path)
  return match ? Number(match[1]) : undefined
}

export async function readIfThere(storage: Storage, path: string): Promise<Buffer | undefined> {
  try {
    return bufferOf(await storage.read(path))
  } catch (error) {
    if (error instanceof NotFoundError) return undefined
    throw error
  }
}

/** Nothing if the version has expired or never was. */
export async function readMetadata(storage: Storage, version: number): Promise<TableMetadata | undefined> {
  const bytes = await readIfThere(storage, metadataPath(version))
  const metadata = bytes && withEmptyLists(parseJson(storage, metadataPath(version), bytes))
  return metadata && !isStub(metadata) ? metadata : undefined
}

export interface Newest {
  version: number
  metadata: TableMetadata
  hintIsStale: boolean
}

/** 0 if there is none, or it holds no number. */
export async function readHint(storage: Storage): Promise<number> {
  const hint = Number((await readIfThere(storage, HINT_PATH))?.toString())
  return Number.isSafeInteger(hint) && hint > 0 ? hint : 0
}

export async function readNewest(storage: Storage): Promise<Newest | undefined> {
  const hint = await readHint(storage)
  if (hint > 0) {
    const [metadata, next] = await Promise.all([readMetadata(storage, hint), storage.stat(metadataPath(hint + 1))])
    if (metadata && !next) return { version: hint, metadata, hintIsStale: false }
  }
  for (let seen = 0; ; ) {
    const version = await highestVersion(storage)
    if (version === 0) return undefined
    const metadata = await readMetadata(storage, version)
    if (metadata) return { version, metadata, hintIsStale: version !== hint }
    // It expired between the listing and the read, so there must be a newer one.
    if (version === seen) throw new Error(`${storage.uri} is damaged: the metadata after version ${version} is missing`)
    seen = version
  }
}

async function highestVersion(storage: Storage): Promise<number> {
  let highest = 0
  for await (const { path } of storage.list('metadata/v')) {
    // Such a file holds a number without taking its name, so a commit could take the number again.
    if (/^metadata\/v\d+\.(?:gz\.metadata\.json|metadata\.json\.gz)$/.test(path)) {
      throw new RefusalError(
        `Another engine wrote ${storage.uri}/${path}, and scd2 does not use compressed metadata. ` +
          'To set that change aside, delete the file. To keep it, export the table and use scd2 import.',
        { code: 'changed-by-another-engine' },
      )
    }
    highest = Math.max(highest, versionOfPath(path) ?? 0)
  }
  return highest
}

/** The commit. True if the file now holds this metadata, even when the reply to the write was lost. */
export async function createVersion(storage: Storage, version: number, metadata: TableMetadata): Promise<boolean> {
  const path = metadataPath(version)
  const bytes = Buffer.from(JSON.stringify(metadata))
  const landed = async () => (await readIfThere(storage, path))?.equals(bytes) === true
  try {
    return (await storage.create(path, bytes)) || (await landed())
  } catch (error) {
    if (await landed()) return true
    throw error
  }
}

/** Finishes the work of a commit that stopped before its hint. */
export async function repairHint(storage: Storage, { version, hintIsStale }: Newest): Promise<void> {
  if (hintIsStale) await advanceHint(storage, version)
}

/** A slow writer can put an old number over a newer one, so each looks ahead after writing. */
export async function advanceHint(storage: Storage, version: number): Promise<void> {
  for (let newest = version; ; newest = await highestVersion(storage)) {
    await storage.write(HINT_PATH, Buffer.from(String(newest)))
    if (!(await storage.stat(metadataPath(newest + 1)))) return
  }
}
