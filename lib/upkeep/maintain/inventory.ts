/** What a cleanup may remove. */

import { mapConcurrently } from '../../concurrently.js'
import { NotFoundError } from '../../errors.js'
import { currentSnapshot, type IcebergSnapshot, type TableMetadata } from '../../iceberg/metadata.js'
import { pathInTable } from '../../iceberg/paths.js'
import { EXPIRED, HINT_PATH, versionOfPath } from '../../iceberg/versions.js'
import { readJson } from '../../storage/json.js'
import type { Entry, Storage } from '../../storage/storage.js'
import { commitOf } from '../../table/commits.js'
import { hasExpired } from '../../table/expiry.js'
import { GLUE_COPIES, isOwnName, STAGING, VERSION_FOLDERS } from '../../table/files.js'
import type { LoggedCommit } from '../../table/log.js'
import { contentsOf, manifestsOf } from '../../table/version-files.js'

const GLUE_COPIES_KEPT = 3

/** Each holds the list of all the files of a version. */
const PARALLEL_STATES = 8

export interface Inventory {
  /** Nothing later than this is touched. */
  cutoffMs: number
  /** The versions that still have their metadata. */
  versions: number[]
  /** By path, the sizes of old files that no version is yet known to need. */
  orphans: Map<string, number>
  /** Likewise, of files that no version can need: staging, temporary files and old copies for Glue. */
  scraps: Map<string, number>
  /** What Glue points at, which lags when a table is changed from outside its pipeline. */
  registered: IcebergSnapshot | undefined
  /** The ids of the snapshots whose files have been taken out of `orphans`. */
  spared: Set<number>
}

export async function takeInventory(storage: Storage, ageMs: number): Promise<Inventory> {
  const cutoffMs = Date.now() - ageMs
  const versions: number[] = []
  const [orphans, scraps] = [new Map<string, number>(), new Map<string, number>()]
  const copies: Entry[] = []
  for (const folder of [...VERSION_FOLDERS, STAGING, GLUE_COPIES]) {
    for await (const entry of storage.list(folder)) {
      const { path, size, modifiedMs } = entry
      const version = versionOfPath(path)
      const isScrap = folder === STAGING || path.endsWith('.tmp')
      if (!isOwnName(path) || path === HINT_PATH) continue
      if (version !== undefined) versions.push(...(size === EXPIRED.length ? [] : [version]))
      else if (folder === GLUE_COPIES && !isScrap) copies.push(entry)
      else if (modifiedMs <= cutoffMs) (isScrap ? scraps : orphans).set(path, size)
    }
  }
  const numberOf = ({ path }: Entry) => Number.parseInt(path.slice(GLUE_COPIES.length), 10)
  copies.sort((a, b) => numberOf(b) - numberOf(a))
  for (const { path, size, modifiedMs } of copies.slice(GLUE_COPIES_KEPT))
    if (modifiedMs <= cutoffMs) scraps.set(path, size)
  const registered = copies[0] && currentSnapshot(await readJson(storage, copies[0].path))
  return { cutoffMs, versions, orphans, scraps, registered, spared: new Set() }
}

/** Takes the files of each version that has not expired by `metadata` out of the orphans. */
export async function spareNeeded(
  storage: Storage,
  { orphans, registered, spared }: Inventory,
  metadata: TableMetadata,
  commits: readonly LoggedCommit[],
): Promise<void> {
  const listed = new Set(metadata.snapshots.map((snapshot) => snapshot['snapshot-id']))
  const retained = commits.filter(({ version }) => !hasExpired(metadata, version)).map(({ snapshot }) => snapshot)
  await mapConcurrently([...retained, ...(registered ? [registered] : [])], PARALLEL_STATES, async (snapshot) => {
    const id = snapshot['snapshot-id']
    if (orphans.size === 0 || spared.has(id)) return
    // Another engine may have cleaned up after a snapshot that Iceberg no longer lists.
    const unlessGone = (error: unknown) => {
      if (error instanceof NotFoundError && !listed.has(id)) return []
      throw error
    }
    for (const filesOf of [contentsOf, manifestsOf]) {
      for (const { path } of await filesOf(storage, snapshot).catch(unlessGone)) orphans.delete(path)
    }
    orphans.delete(commitOf(snapshot).statePath)
    orphans.delete(pathInTable(snapshot['manifest-list']))
    spared.add(id)
  })
}
