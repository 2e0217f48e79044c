/** Divides the files that a mending must read among its tasks. */
import { ALL_KEYS, type KeyRange, overlaps } from '../../columns/keys.js'
import type { Storage } from '../../storage/storage.js'
import type { DeleteFile, RowFile } from '../../table/files.js'
import { pageLoads } from '../../table/page-loads.js'
import { cutRanges } from '../../table/ranges.js'
import { deletesFor } from '../../table/state.js'
import type { MendPlan, Part } from './messages.js'

/** Files may lie in layers over the same keys, so the places to cut are taken from their pages. */
const CUTS_PER_FILE = 64

export async function partsByKey(
  storage: Storage,
  files: readonly RowFile[],
  deletes: readonly DeleteFile[],
  { taskBytes, mending }: MendPlan,
  wanted: readonly KeyRange[] = [ALL_KEYS],
): Promise<Part[]> {
  const loads = await pageLoads(storage, files, CUTS_PER_FILE)
  // A task holds its rows as they were and as they will be.
  return cutRanges(loads, taskBytes / 2, mending.partitions).flatMap((range) => {
    const inside = files.filter(({ low, high }) => overlaps(low, high, range))
    const isWanted = wanted.some(({ from = '', to = 'z' }) => overlaps(from, to, range))
    return isWanted && inside.length > 0 ? { range, files: inside, deletes: deletesFor(deletes, inside) } : []
  })
}

/** For work that takes one file at a time. */
export function partsByFile(
  files: readonly RowFile[],
  deletes: readonly DeleteFile[],
  { taskBytes }: MendPlan,
): Part[] {
  const groups: RowFile[][] = []
  let bytes = Number.POSITIVE_INFINITY
  for (const file of files) {
    if (bytes >= taskBytes) groups.push([])
    bytes = (bytes >= taskBytes ? 0 : bytes) + file.memory
    groups[groups.length - 1].push(file)
  }
  return groups.map((group) => ({ range: ALL_KEYS, files: group, deletes: deletesFor(deletes, group) }))
}
