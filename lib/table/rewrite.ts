/** Turns a range's new and removed rows into files. */
import type { Column } from '../columns/column.js'
import { encodeKeys } from '../columns/encode-keys.js'
import { concatRows, partRows, takeRows } from '../columns/gather.js'
import { groupByKey } from '../columns/order.js'
import { mapConcurrently } from '../concurrently.js'
import { compareValues } from '../history/model.js'
import type { Storage } from '../storage/storage.js'
import { isWorn } from './compaction.js'
import { type DeadRows, writeDeletes } from './deletes.js'
import { type DeleteFile, ROLES, type Role, type RowFile, type Written } from './files.js'
import { keyPositions, type Layout } from './layout.js'
import type { Slice } from './pool.js'
import { type SortedRows, writeRows } from './write-rows.js'

export interface Edits {
  added: SortedRows[]
  slices: readonly Slice[]
  /** For each slice, its rows that are to go. */
  removed: readonly Int32Array[]
  /** Files that the commit will drop. Each range writes its part of them again. */
  retired: ReadonlySet<string>
  /** For the fingerprints of new files. By default that of the files read, if they have any. */
  seed?: string
}

export interface FileEdits {
  files: Written<RowFile>[]
  deletes: Written<DeleteFile>[]
  /** Files, beyond those retired, that were written again whole. */
  replaced: string[]
}

export async function writeEdits(
  storage: Storage,
  layout: Layout,
  edits: Edits,
  fileBytes: number,
): Promise<FileEdits> {
  const carried: SortedRows[] = []
  const dead: DeadRows = new Map()
  const replaced: string[] = []
  edits.slices.forEach((slice, index) => {
    const { file, positions } = slice
    const removed = edits.removed[index]
    const retired = edits.retired.has(file.path)
    const worn =
      removed.length > 0 && positions.length === file.rows && isWorn(file, slice.dead.length + removed.length)
    if (worn && !retired) replaced.push(file.path)
    if (worn || retired) carried.push(survivorsOf(slice, removed))
    else
      dead.set(
        file.path,
        Array.from(removed, (row) => positions[row]),
      )
  })
  const seed = edits.seed ?? edits.slices.find(({ file }) => file.seed)?.file.seed
  const writeRole = (role: Role) => async () => {
    const parts = [...edits.added, ...carried].filter((part) => part.role === role && part.columns[0].length > 0)
    const files =
      parts.length > 0 ? await writeRows(storage, layout, { ...interleave(layout, role, parts), seed }, fileBytes) : []
    return { files, deletes: [] }
  }
  const writes = [...ROLES.map(writeRole), async () => ({ files: [], deletes: await writeDeletes(storage, dead) })]
  // Small files mostly wait to be stored.
  const written = await mapConcurrently(writes, writes.length, (write): Promise<Omit<FileEdits, 'replaced'>> => write())
  return { files: written.flatMap(({ files }) => files), deletes: written.flatMap(({ deletes }) => deletes), replaced }
}

function survivorsOf({ file, columns, live }: Slice, removed: Int32Array): SortedRows {
  const kept = live.slice()
  for (let i = 0; i < removed.length; i++) kept[removed[i]] = 0
  const [, rows] = partRows(kept)
  return { role: file.role, columns: takeRows(columns, rows), reach: file.reach }
}

function interleave(layout: Layout, role: Role, parts: SortedRows[]): SortedRows {
  if (parts.length === 1) return parts[0]
  const joined: Column[] = concatRows(
    layout.fields[role].map(({ type }) => type),
    parts.map(({ columns }) => columns),
  )
  const { order } = groupByKey(encodeKeys(keyPositions(layout, role).map((position) => joined[position])))
  return { role, columns: takeRows(joined, order), reach: latestReach(parts) }
}

export function latestReach(parts: readonly { reach: string | null }[]): string | null {
  const reaches = parts.flatMap(({ reach }) => (reach === null ? [] : BigInt(reach))).sort(compareValues)
  return reaches.length < parts.length ? null : String(reaches.at(-1))
}
