/**
 * When each scope had a snapshot. There may be thousands a day, so they are rows in files of their own, sorted by
 * scope. A scope is a key with null in every column that is not part of it.
 */
import { cellReader, columnOf } from '../columns/cells.js'
import { bufferOf, type Column, int32sOf, int64sOf, nullColumn } from '../columns/column.js'
import { encodeKeys } from '../columns/encode-keys.js'
import { takeRows } from '../columns/gather.js'
import { ALL_KEYS, type KeyRange, type KeyText, keyText } from '../columns/keys.js'
import { foldName, isAmong } from '../columns/names.js'
import { groupByKey } from '../columns/order.js'
import { BINARY } from '../columns/types.js'
import { BEGINNING, type Time } from '../history/clock.js'
import { compareValues, type Snapshot, type Sweeps } from '../history/model.js'
import type { Rules, RulesRecord } from '../history/rules.js'
import type { Storage } from '../storage/storage.js'
import { type RowFile, reaches } from './files.js'
import type { Layout } from './layout.js'
import { readSlices } from './pool.js'
import { writeRows } from './write-rows.js'

export interface ScopeSnapshot {
  scope: KeyText
  time: Time
  rules: number
}

function partsOf({ config }: Layout, scope: readonly string[]): boolean[] {
  return config.key.map((part) => isAmong(scope, part))
}

/** The scope of each row of some key columns. */
export function scopesOf(layout: Layout, scope: readonly string[], keyColumns: readonly Column[]): Column {
  const parts = partsOf(layout, scope)
  return encodeKeys(keyColumns.map((column, index) => (parts[index] ? column : nullColumn(column.type, column.length))))
}

/** The keys that a scope's rows lie among. Only the key's leading columns narrow them. */
export function rangeOfScope(layout: Layout, scope: readonly string[], one: KeyText): KeyRange {
  const parts = partsOf(layout, scope)
  if (parts.slice(scope.length).includes(true)) return ALL_KEYS
  // After the scope's columns comes the next one's null mark, 00 or 01.
  const from = one.slice(0, -2 * (parts.length - scope.length))
  return { from, to: `${from}02` }
}

/** The snapshots of some scopes, or of all, that are not before `from`. */
export async function readScopeSnapshots(
  storage: Storage,
  layout: Layout,
  files: readonly RowFile[],
  from: Time,
  scopes?: Iterable<KeyText>,
): Promise<ScopeSnapshot[]> {
  const reached = files.filter((file) => reaches(file, from))
  if (reached.length === 0) return []
  const keys = scopes && encodeKeys([scopeColumn([...scopes].sort())])
  const slices = await readSlices(storage, layout, { files: reached, deletes: [], range: ALL_KEYS, keys })
  return slices.flatMap(({ columns: [scope, time, rules] }) => {
    const [scopeAt, times, ids] = [cellReader(scope), int64sOf(time.data), int32sOf(rules.data)]
    return Array.from({ length: scope.length }, (_, row) => ({
      scope: bufferOf(scopeAt(row) as Uint8Array).toString('hex'),
      time: times[row],
      rules: ids[row],
    })).filter((snapshot) => snapshot.time >= from)
  })
}

function scopeColumn(scopes: readonly KeyText[]): Column {
  return columnOf(
    BINARY,
    scopes.map((scope) => Buffer.from(scope, 'hex')),
  )
}

const FILE_BYTES = 16 * 2 ** 20

export async function writeScopeSnapshots(
  storage: Storage,
  layout: Layout,
  snapshots: readonly ScopeSnapshot[],
): Promise<RowFile[]> {
  if (snapshots.length === 0) return []
  const [, time, rules] = layout.fields.scopes
  const columns = [
    scopeColumn(snapshots.map(({ scope }) => scope)),
    columnOf(
      time.type,
      snapshots.map((snapshot) => snapshot.time),
    ),
    columnOf(
      rules.type,
      snapshots.map((snapshot) => snapshot.rules),
    ),
  ]
  const reach = snapshots
    .map(({ time }) => time)
    .sort(compareValues)
    .at(-1)
  const sorted = takeRows(columns, groupByKey(encodeKeys([columns[0]])).order)
  const written = await writeRows(
    storage,
    layout,
    { role: 'scopes', columns: sorted, reach: String(reach) },
    FILE_BYTES,
  )
  return written.map(({ stats: _, ...file }) => file)
}

/** This many files of like size become one, so a row is written again a few times at most. */
const JOINED = 8
const MAX_JOINED_ROWS = 32_768

/** The table's files of scopes, once these snapshots are among them. */
export async function addScopeSnapshots(
  storage: Storage,
  layout: Layout,
  files: readonly RowFile[],
  added: readonly ScopeSnapshot[],
): Promise<RowFile[]> {
  const tierOf = (rows: number) => Math.floor(Math.log2(rows) / Math.log2(JOINED))
  let [kept, rows] = [[...files], added.length]
  while (rows > 0 && rows < MAX_JOINED_ROWS) {
    const peers = kept.filter((file) => tierOf(file.rows) === tierOf(rows))
    if (peers.length + 1 < JOINED) break
    kept = kept.filter((file) => !peers.includes(file))
    rows += peers.reduce((sum, file) => sum + file.rows, 0)
  }
  const joined = await readScopeSnapshots(
    storage,
    layout,
    files.filter((file) => !kept.includes(file)),
    BEGINNING,
  )
  return [...kept, ...(await writeScopeSnapshots(storage, layout, [...joined, ...added]))]
}

/** Only the files that lose a row are written again. */
export async function withoutScopeSnapshots(
  storage: Storage,
  layout: Layout,
  files: readonly RowFile[],
  goes: (snapshot: ScopeSnapshot) => boolean,
): Promise<RowFile[]> {
  const left: RowFile[] = []
  for (const file of files) {
    const kept = (await readScopeSnapshots(storage, layout, [file], BEGINNING)).filter((snapshot) => !goes(snapshot))
    left.push(...(kept.length === file.rows ? [file] : await writeScopeSnapshots(storage, layout, kept)))
  }
  return left
}

/** The scopes that each of some keys is in: one for each way in which the table has been divided. */
export class KeyScopes {
  private readonly ways: { name: string; scopes: Column }[] = []

  constructor(
    layout: Layout,
    private readonly records: readonly RulesRecord[],
    keyColumns: readonly Column[],
  ) {
    for (const { scope } of records) {
      if (!scope || this.ways.some(({ name }) => name === wayOf(scope))) continue
      this.ways.push({ name: wayOf(scope), scopes: scopesOf(layout, scope, keyColumns) })
    }
  }

  all(): Set<KeyText> {
    return new Set(
      this.ways.flatMap(({ scopes }) => Array.from({ length: scopes.length }, (_, row) => keyText(scopes, row))),
    )
  }

  /** Returns a function that gives what has swept a key: the table's own sweeps, and these of its scopes. */
  sweeps(shared: Sweeps, snapshots: readonly ScopeSnapshot[], rules: readonly Rules[]): (key: number) => Sweeps {
    if (snapshots.length === 0) return () => shared
    const byScope = new Map<string, Snapshot[]>()
    for (const { scope, time, rules: id } of snapshots) {
      const name = `${wayOf(this.records[id].scope ?? [])} ${scope}`
      if (!byScope.has(name)) byScope.set(name, [])
      byScope.get(name)?.push({ time, rules: rules[id], whole: true, hasGaps: true })
    }
    const known = new Map<string, Sweeps>()
    return (key) => {
      const names = this.ways
        .map(({ name, scopes }) => `${name} ${keyText(scopes, key)}`)
        .filter((name) => byScope.has(name))
      if (names.length === 0) return shared
      const sweeps = known.get(names.join()) ?? {
        ...shared,
        snapshots: oneForEachTime([...shared.snapshots, ...names.flatMap((name) => byScope.get(name) ?? [])]),
      }
      known.set(names.join(), sweeps)
      return sweeps
    }
  }
}

export function wayOf(scope: readonly string[]): string {
  return JSON.stringify(scope.map(foldName).sort())
}

/** Batches that saw a key at one time agree, or the later was refused. The older rules stand. */
function oneForEachTime(snapshots: Snapshot[]): Snapshot[] {
  const sorted = snapshots.sort((a, b) => compareValues(a.time, b.time) || a.rules.id - b.rules.id)
  const joined: Snapshot[] = []
  for (const snapshot of sorted) {
    const last = joined.at(-1)
    if (last?.time === snapshot.time) joined[joined.length - 1] = { ...last, whole: true, hasGaps: true }
    else joined.push(snapshot)
  }
  return joined
}
