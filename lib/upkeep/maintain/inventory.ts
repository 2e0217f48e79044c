/** What a cleanup may remove. */
import { mapConcurrently } from '../../concurrently.js'
import { NotFoundError, Scd2Error } from '../../errors.js'
import { STUB_BYTES } from '../../iceberg/expired.js'
import type { IcebergSnapshot, TableMetadata } from '../../iceberg/metadata.js'
import { pathInTable } from '../../iceberg/paths.js'
import { HINT_PATH, versionOfPath } from '../../iceberg/versions.js'
import type { Entry, Storage } from '../../storage/storage.js'
import { commitOf } from '../../table/commits.js'
import { listHomes } from '../../table/copies.js'
import { hasExpired } from '../../table/expiry.js'
import { isOwnName, RECEIPTS, STAGING, VERSION_FOLDERS } from '../../table/files.js'
import type { LoggedCommit } from '../../table/log.js'
import { contentsOf, manifestsOf } from '../../table/version-files.js'
import type { Warning } from '../../warnings.js'

/** Each holds the list of all the files of a version. */
const PARALLEL_STATES = 8

export interface Inventory {
  /** Neither age nor a tag spares anything. */
  everything: boolean
  /** Nothing later than this is touched. */
  cutoffMs: number
  /** The versions that still have their metadata, or a stub of format 1. */
  versions: number[]
  /** By path, the sizes of old files that no version is yet known to need. */
  orphans: Map<string, number>
  /** Likewise, of files that no version can need: staging and temporary files. */
  scraps: Map<string, number>
  /** The files in the home of each catalog entry. */
  homes: Map<string, Entry[]>
  /** The files that were taken out of `orphans` for a catalog alone. */
  held: Set<string>
  /** By code, why. */
  warnings: Map<string, Warning>
  /** The ids of the snapshots whose files have been taken out of `orphans`. */
  spared: Set<number>
}

export async function takeInventory(storage: Storage, ageMs: number, everything: boolean): Promise<Inventory> {
  const cutoffMs = everything ? Number.POSITIVE_INFINITY : Date.now() - ageMs
  const versions: number[] = []
  const [orphans, scraps] = [new Map<string, number>(), new Map<string, number>()]
  for (const folder of [...VERSION_FOLDERS, STAGING, ...(everything ? [RECEIPTS] : [])]) {
    for await (const { path, size, modifiedMs } of storage.list(folder)) {
      const version = versionOfPath(path)
      const isScrap = !VERSION_FOLDERS.includes(folder) || path.endsWith('.tmp')
      if (!isOwnName(path) || path === HINT_PATH) continue
      if (version !== undefined) versions.push(...(size === STUB_BYTES ? [] : [version]))
      else if (modifiedMs <= cutoffMs) (isScrap ? scraps : orphans).set(path, size)
    }
  }
  const homes = await listHomes(storage)
  return {
    everything,
    cutoffMs,
    versions,
    orphans,
    scraps,
    homes,
    held: new Set(),
    warnings: new Map(),
    spared: new Set(),
  }
}

/** Takes the files of each version that has not expired by `metadata` out of the orphans. */
export async function spareNeeded(
  storage: Storage,
  inventory: Inventory,
  metadata: TableMetadata,
  commits: readonly LoggedCommit[],
): Promise<void> {
  const retained = commits.filter(({ version }) => !hasExpired(metadata, version)).map(({ snapshot }) => snapshot)
  await spare(storage, inventory, retained, metadata)
}

/** Takes the files of some snapshots out of the orphans, and returns those. What `newest` lists must be there. */
export async function spare(
  storage: Storage,
  { orphans, spared }: Inventory,
  snapshots: readonly IcebergSnapshot[],
  newest?: TableMetadata,
): Promise<string[]> {
  const listed = new Set(newest?.snapshots.map((snapshot) => snapshot['snapshot-id']))
  const taken = await mapConcurrently(snapshots, PARALLEL_STATES, async (snapshot) => {
    const id = snapshot['snapshot-id']
    if (orphans.size === 0 || spared.has(id)) return []
    // Another engine may have cleaned up after an earlier snapshot.
    const unlessGone = (isVital: boolean) => (error: unknown) => {
      if (error instanceof NotFoundError && !isVital) return []
      throw error
    }
    const files = [
      ...(await contentsOf(storage, snapshot).catch(unlessGone(listed.has(id)))),
      ...(await manifestsOf(storage, snapshot).catch((error) => {
        // Only other engines need manifests, and so only those of the snapshots that they are shown.
        const isDamaged = !(error instanceof Scd2Error)
        return isDamaged && newest && !listed.has(id) ? [] : unlessGone(id === newest?.['current-snapshot-id'])(error)
      })),
    ]
    spared.add(id)
    const paths = [
      ...files.map(({ path }) => path),
      commitOf(snapshot).statePath,
      pathInTable(snapshot['manifest-list']),
    ]
    return paths.filter((path) => orphans.delete(path))
  })
  return taken.flat()
}
