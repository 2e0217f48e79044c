/** Which files a merge writes again along the way, so that readers stay fast with no upkeep. */
import { compareValues } from '../history/model.js'
import { type DeleteFile, ROLES, type RowFile } from './files.js'
import { deadRows, type State } from './state.js'

const MAX_DEAD_SHARE = 0.25

/**
 * How many small files of like size may cover one key. Every merge reads the open ones. The others it seldom needs,
 * so it seldom stops to join them.
 */
const MAX_STACKED: Record<(typeof ROLES)[number] | 'deletes', number> = {
  open: 8,
  ends: 8,
  deletes: 8,
  closed: 48,
  evidence: 48,
}

/** Small files that lie side by side, as when each new key is the highest, are joined beyond this many. */
const MAX_SIDE_BY_SIDE = 48

/** A commit reads the delete files that it joins, so it takes on only so many positions. */
const MAX_FOLDED_POSITIONS = 1_000_000

/** The command writes files of this size and a function larger ones. Neither must take the other's for small. */
const USUAL_FILE_BYTES = 16 * 2 ** 20

export function isWorn(file: RowFile, dead: number): boolean {
  return dead > file.rows * MAX_DEAD_SHARE
}

/** Only files of like size are joined, so a row is written again a few times at most. */
function tiersOf<T extends { rows: number }>(files: readonly T[]): T[][] {
  const tiers: T[][] = []
  for (const file of files) {
    const tier = Math.floor(Math.log2(Math.max(file.rows, 64)) / 3)
    tiers[tier] ??= []
    tiers[tier].push(file)
  }
  return Object.values(tiers)
}

export function isSmall(file: RowFile, fileBytes: number): boolean {
  return file.memory < Math.min(fileBytes, USUAL_FILE_BYTES) / 4
}

export function filesToRetire({ files, deletes }: State, fileBytes: number): RowFile[] {
  const dead = deadRows(deletes)
  const large = files.filter((file) => !isSmall(file, fileBytes)).length
  const crowded = ROLES.flatMap((role) =>
    tiersOf(files.filter((file) => file.role === role && isSmall(file, fileBytes))).flatMap((tier) =>
      tier.length >= MAX_SIDE_BY_SIDE + large * MAX_STACKED[role] ? tier : stacked(tier, MAX_STACKED[role]),
    ),
  )
  return [...new Set([...files.filter((file) => isWorn(file, dead.get(file.path) ?? 0)), ...crowded])]
}

/** The files that lie `depth` deep over some key. */
function stacked(files: RowFile[], depth: number): RowFile[] {
  const found: RowFile[] = []
  let covering: RowFile[] = []
  for (const file of files.toSorted((a, b) => compareValues(a.low, b.low))) {
    covering = [...covering.filter(({ high }) => high >= file.low), file]
    if (covering.length >= depth) found.push(...covering.splice(0))
  }
  return found
}

export function deletesToFold(deletes: readonly DeleteFile[]): DeleteFile[] {
  const crowded = tiersOf(deletes).flatMap((tier) => {
    const depth = deadRows(tier.map((file) => ({ ...file, targets: file.targets.map(([path]) => [path, 1]) })))
    return tier.filter(({ targets }) => targets.some(([path]) => (depth.get(path) ?? 0) >= MAX_STACKED.deletes))
  })
  let positions = 0
  const affordable = crowded.filter(({ rows }) => {
    positions += rows
    return positions <= MAX_FOLDED_POSITIONS
  })
  return affordable.length > 1 ? affordable : []
}
