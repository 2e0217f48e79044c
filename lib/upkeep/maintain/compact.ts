/** Joins small files, and writes worn ones again without their deleted rows. */
import { randomUUID } from 'node:crypto'
import { ALL_KEYS } from '../../columns/keys.js'
import { ConflictError } from '../../errors.js'
import { compareValues } from '../../history/model.js'
import { onVersion } from '../../steps/staging.js'
import type { Storage } from '../../storage/storage.js'
import { isSmall } from '../../table/compaction.js'
import { foldDeletes } from '../../table/deletes.js'
import { type DeleteFile, isVisible, ROLES, type RowFile, type Written } from '../../table/files.js'
import { layoutOf } from '../../table/layout.js'
import { hasLostManifests } from '../../table/manifests.js'
import { commitVersion, lostToAnother } from '../../table/next-version.js'
import type { Table } from '../../table/open.js'
import { readSlices } from '../../table/pool.js'
import { writeEdits } from '../../table/rewrite.js'
import { deadRows, deletesFor, type State } from '../../table/state.js'

/** The memory that the rows of one file take. One group of files, of this size, is held at a time. */
const FILE_BYTES = 16 * 2 ** 20
const POSITIONS_PER_FILE = 1_000_000

/** Lower than a merge's limit, as nobody is waiting. */
const MAX_DEAD_SHARE = 0.05

/** A commit takes on this many groups, so that little is lost with a race. */
const GROUPS_PER_COMMIT = 16

/** Each group of files of rows becomes one. */
export interface Compaction {
  files: RowFile[][]
  deletes: DeleteFile[][]
  /** The files in all groups. */
  count: number
}

export function planCompaction(state: State): Compaction {
  const dead = deadRows(state.deletes)
  const isWorn = ({ path, rows }: RowFile) => (dead.get(path) ?? 0) > rows * MAX_DEAD_SHARE
  const wanted = state.files
    .filter((file) => isSmall(file, FILE_BYTES) || isWorn(file))
    .sort((a, b) => compareValues(a.low, b.low))
  const files = ROLES.flatMap((role) =>
    pack(
      wanted.filter((file) => file.role === role),
      ({ memory }) => memory / FILE_BYTES,
    ),
  ).filter((group) => group.length > 1 || isWorn(group[0]))

  const retired = new Set(files.flat())
  const staying = state.files.filter((file) => !retired.has(file))
  const deletes = planDeletes(deletesFor(state.deletes, staying))
  return { files, deletes, count: retired.size + deletes.flat().length }
}

/** Each data file is left with delete files of its own, and no two small ones. The others' small ones are joined. */
function planDeletes(deletes: DeleteFile[]): DeleteFile[][] {
  const isSmallOne = ({ rows }: DeleteFile) => rows < POSITIONS_PER_FILE / 4
  const targetOf = ({ targets }: DeleteFile) => targets[0][0]
  const seen = deletes.filter(({ path }) => isVisible(path))
  const smallOnes = new Map<string, number>()
  for (const [path] of seen.filter(isSmallOne).flatMap(({ targets }) => targets)) {
    smallOnes.set(path, (smallOnes.get(path) ?? 0) + 1)
  }
  const isShared = ({ targets }: DeleteFile) => targets.length > 1
  const due = seen
    .filter((file) => isShared(file) || (isSmallOne(file) && smallOnes.get(targetOf(file)) !== 1))
    .sort((a, b) => compareValues(targetOf(a), targetOf(b)))
  const unseen = deletes.filter((file) => !isVisible(file.path) && isSmallOne(file))
  const packed = (files: DeleteFile[]) => pack(files, ({ rows }) => rows / POSITIONS_PER_FILE)
  return [
    ...packed(due).filter((group) => group.length > 1 || isShared(group[0])),
    ...packed(unseen).filter((group) => group.length > 1),
  ]
}

/** Runs of neighbours whose shares add up to 1 at most. */
function pack<T>(items: readonly T[], shareOf: (item: T) => number): T[][] {
  const groups: T[][] = []
  let filled = Number.POSITIVE_INFINITY
  for (const item of items) {
    filled += shareOf(item)
    if (filled > 1) {
      groups.push([])
      filled = shareOf(item)
    }
    groups[groups.length - 1].push(item)
  }
  return groups
}

/** Commits the first groups of a plan, and returns the number of files that they had. */
export async function compact(storage: Storage, table: Table, plan: Compaction): Promise<number> {
  const { config, fields, state, version } = table
  const layout = layoutOf(config, fields)
  const fileGroups = plan.files.slice(0, GROUPS_PER_COMMIT)
  const deleteGroups = plan.deletes.slice(0, GROUPS_PER_COMMIT - fileGroups.length)
  const retired = new Set([...fileGroups, ...deleteGroups].flat().map(({ path }) => path))
  const stays = ({ path }: { path: string }) => !retired.has(path)
  const rest: State = { ...state, files: state.files.filter(stays), deletes: state.deletes.filter(stays), sources: [] }

  const id = randomUUID()
  const files: Written<RowFile>[] = []
  const deletes: Written<DeleteFile>[] = []
  try {
    await onVersion(storage, version, async () => {
      for (const group of fileGroups) {
        const slices = await readSlices(storage, layout, { files: group, deletes: state.deletes, range: ALL_KEYS })
        const edits = { added: [], slices, removed: slices.map(() => new Int32Array()), retired }
        files.push(...(await writeEdits(storage, layout, edits, FILE_BYTES)).files)
      }
      for (const group of deleteGroups)
        deletes.push(...(await foldDeletes(storage, group, rest.files, { mostApart: Number.POSITIVE_INFINITY })))
      await commitVersion(storage, table, {
        id,
        details: { kind: 'maintain' },
        config,
        fields,
        state: rest,
        files,
        deletes,
        lostManifests: await hasLostManifests(table),
      })
    })
  } catch (error) {
    if (error instanceof ConflictError && (await lostToAnother(storage, version + 1, id))) {
      await storage.remove([...files, ...deletes].map(({ path }) => path))
    }
    throw error
  }
  return retired.size
}
