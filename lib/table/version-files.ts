import { mapConcurrently } from '../concurrently.js'
import type { IcebergSnapshot } from '../iceberg/metadata.js'
import { pathInTable } from '../iceberg/paths.js'
import { readManifestList } from '../iceberg/snapshot.js'
import { PARALLEL_REQUESTS } from '../storage/ranges.js'
import type { Storage } from '../storage/storage.js'
import { commitOf } from './commits.js'
import { filesOfState, readState } from './state.js'

export interface SizedFile {
  path: string
  size: number
}

export async function manifestsOf(storage: Storage, snapshot: IcebergSnapshot): Promise<SizedFile[]> {
  const manifests = await readManifestList(storage, snapshot)
  return manifests.map(({ manifest_path, manifest_length }) => ({
    path: pathInTable(manifest_path),
    size: manifest_length,
  }))
}

export async function contentsOf(storage: Storage, snapshot: IcebergSnapshot): Promise<SizedFile[]> {
  return filesOfState(await readState(storage, commitOf(snapshot).statePath))
}

/** For each file, words that say how it is missing or of the wrong size, if it is. */
export function sizeFlaws(storage: Storage, files: readonly SizedFile[]): Promise<(string | undefined)[]> {
  return mapConcurrently(files, PARALLEL_REQUESTS, async ({ path, size }) => {
    const found = (await storage.stat(path))?.size
    if (found === undefined) return 'is missing'
    return found === size ? undefined : `${found < size ? 'is truncated: it ' : ''}has ${found} bytes, not ${size}`
  })
}
