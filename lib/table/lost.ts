/** Notices that a table's newest metadata has been deleted. To carry on from the version before would lose a batch. */
import { RefusalError } from '../errors.js'
import { HINT_PATH, metadataPath, type Newest, readHint } from '../iceberg/versions.js'
import type { Storage } from '../storage/storage.js'
import { listHomes, newestCopies, readCopy, versionShown } from './copies.js'
import { PRIVATE } from './files.js'

export const LOST_VERSION = 'newest-metadata-missing'

export interface Lost {
  version: number
  /** What still names it. */
  witness: string
}

export async function findLostVersion(storage: Storage, newest: Newest | undefined): Promise<Lost | undefined> {
  if (newest && !newest.hintIsStale) return undefined
  const found = newest?.version ?? 0
  const hint = await readHint(storage)
  // Each commit leaves a state, so a hint that is further ahead than there are states is only nonsense.
  const isBelieved = hint > found && (await hasStates(storage, hint - found))
  const named = isBelieved ? { version: hint, witness: HINT_PATH } : await newestInCopies(storage)
  return named && (await isLost(storage, named.version, found)) ? named : undefined
}

/** A version that was committed after the newest was `found` is not lost. */
export async function isLost(storage: Storage, version: number, found: number): Promise<boolean> {
  return version > found && !(await storage.stat(metadataPath(version)))
}

async function hasStates(storage: Storage, wanted: number): Promise<boolean> {
  let count = 0
  for await (const _ of storage.list(`${PRIVATE}state/`)) if (++count === wanted) return true
  return false
}

async function newestInCopies(storage: Storage): Promise<Lost | undefined> {
  let newest: Lost | undefined
  for (const path of [...(await listHomes(storage)).values()].flatMap(newestCopies)) {
    const copy = await readCopy(storage, path)
    const version = copy ? versionShown(copy) : 0
    if (version > (newest?.version ?? 0)) newest = { version, witness: `a catalog's copy, ${path},` }
  }
  return newest
}

export function lostVersionError({ uri }: Storage, { version, witness }: Lost, found: number): RefusalError {
  const giveUp =
    found > 0
      ? `To give that version up, run "scd2 rewind <table> --to-version ${found}" and merge the later batches again.`
      : 'To start again, run "scd2 drop".'
  return new RefusalError(
    `${uri}/${metadataPath(version)} is missing, though ${witness} names it. A cleanup may have deleted it. ` +
      `Restore it from a backup. ${giveUp}`,
    { code: LOST_VERSION },
  )
}
