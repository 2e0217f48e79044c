/** The copies of the metadata that catalogs point at. Each entry has a folder of its own for them, its home. */
import { gunzipSync } from 'node:zlib'
import { bufferOf } from '../columns/column.js'
import { parseExactly } from '../iceberg/foreign-json.js'
import { currentSnapshot, type TableMetadata, withEmptyLists } from '../iceberg/metadata.js'
import { readIfThere } from '../iceberg/versions.js'
import type { Entry, Storage } from '../storage/storage.js'
import { commitOf, isOwnSnapshot } from './commits.js'
import { CATALOG_HOMES, GLUE_COPIES } from './files.js'

/** The property of a copy that says which table version it was made from. */
export const VERSION_SHOWN = 'scd2.version'

/** The newest copy may be of an attempt that failed, so a catalog that cannot be asked may point at any of these. */
const COPIES_IN_DOUBT = 3

/** The files of each home. Format 1 had one folder, for Glue. */
export async function listHomes(storage: Storage): Promise<Map<string, Entry[]>> {
  const homes = new Map<string, Entry[]>()
  for (const folder of [CATALOG_HOMES, GLUE_COPIES]) {
    for await (const entry of storage.list(folder)) {
      const home = folder === GLUE_COPIES ? folder : `${entry.path.split('/', 3).join('/')}/`
      if (!homes.has(home)) homes.set(home, [])
      homes.get(home)?.push(entry)
    }
  }
  return homes
}

export function isCopy(path: string): boolean {
  return /\.metadata\.json(?:\.gz)?$/.test(path)
}

/** The number that a copy's name starts with. */
export function numberOfCopy(path: string): number {
  return Number.parseInt(path.slice(path.lastIndexOf('/') + 1), 10) || 0
}

export function newestCopies(files: readonly Entry[]): string[] {
  return files
    .filter(({ path }) => isCopy(path))
    .sort((a, b) => b.modifiedMs - a.modifiedMs || numberOfCopy(b.path) - numberOfCopy(a.path))
    .slice(0, COPIES_IN_DOUBT)
    .map(({ path }) => path)
}

/** Nothing if it is missing or damaged, since a copy can be made again. */
export async function readCopy(storage: Storage, path: string): Promise<TableMetadata | undefined> {
  const bytes = await readIfThere(storage, path)
  if (!bytes) return undefined
  try {
    const text = bufferOf(bytes[0] === 0x1f ? gunzipSync(bytes) : bytes).toString()
    return withEmptyLists(parseExactly(text) as TableMetadata)
  } catch {
    return undefined
  }
}

/** 0 if it shows no version by scd2. */
export function versionShown(copy: TableMetadata): number {
  const snapshot = currentSnapshot(copy)
  const ofSnapshot = snapshot && isOwnSnapshot(snapshot) ? commitOf(snapshot).version : 0
  return Number(copy.properties[VERSION_SHOWN]) || ofSnapshot
}
