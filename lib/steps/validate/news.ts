/** What a batch adds to the table's state, besides its rows. */
import { columnOf } from '../../columns/cells.js'
import { type KeyText, keyText } from '../../columns/keys.js'
import { sameName } from '../../columns/names.js'
import { RefusalError, UsageError } from '../../errors.js'
import { clockOf, startOfTick, type Time } from '../../history/clock.js'
import { conditionsOf } from '../../query/where.js'
import type { Storage } from '../../storage/storage.js'
import { type Layout, layoutOf } from '../../table/layout.js'
import { idOfRules, recordOf } from '../../table/rules.js'
import { readScopeSnapshots, scopesOf, wayOf } from '../../table/scopes.js'
import { deadRows, type State, type StoredSnapshot, type StoredTruncate } from '../../table/state.js'
import { formatInstant } from '../../values/instants.js'
import type { IdPlan, News, PiecePlace, PieceResult, Plan } from '../documents.js'

export async function newsOf(
  storage: Storage,
  plan: Plan,
  state: State,
  pieces: readonly PieceResult[],
  newest: Time | undefined,
): Promise<News> {
  const { kind, config, fields, scope } = plan.setting
  const layout = layoutOf(config, fields)
  const records = [...state.rules]
  const record = { ...recordOf(config, layout.data, plan.shape), scope }
  const rules = idOfRules(records, kind === 'import' ? { ...record, keepUnchanged: true, origin: 'import' } : record)
  const news: News = { records, rules, truncates: newTruncates(plan, state, pieces, rules) }
  if (kind === 'import') return { ...news, ...importedAt(plan, newest, () => idOfRules(records, record)) }
  if (kind === 'changes') return news
  if (!scope) return { ...news, snapshot: newSnapshot(plan, state, pieces, rules) }
  const all = [...new Set([...pieces.flatMap((piece) => piece.scopes), ...givenScopes(plan, layout, scope)])].sort()
  return { ...news, scopes: { all, added: await newScopes(storage, plan, layout, state, all) } }
}

/** Nothing if the table knows as much of that time already. A snapshot that comes again keeps its first rules. */
function newSnapshot({ setting }: Plan, state: State, pieces: readonly PieceResult[], rules: number) {
  const { kind, time } = setting
  const stored = state.snapshots.find((snapshot) => snapshot.time === time)
  if (kind === 'snapshot') {
    if (stored && !stored.extract) return undefined
    return { time, rules: stored?.extract === 'dense' ? stored.rules : rules } satisfies StoredSnapshot
  }
  const rows = pieces.reduce((sum, piece) => sum + piece.rows, 0)
  if (stored || rows === 0) return undefined
  const dead = deadRows(state.deletes)
  const keys = state.files.reduce(
    (sum, { role, path, rows }) => sum + (role === 'open' ? rows - (dead.get(path) ?? 0) : 0),
    0,
  )
  // Whichever takes less evidence. The history is the same.
  return { time, rules, extract: 2 * rows >= keys ? 'dense' : 'sparse' } satisfies StoredSnapshot
}

function givenScopes({ job, setting }: Plan, layout: Layout, scope: string[]): KeyText[] {
  const keyFields = layout.roles.key.map((index) => layout.data[index])
  return (job.options.scope ?? []).map((values) => {
    const conditions = conditionsOf(layout.data, setting.config.timeZone, values)
    if (wayOf(conditions.map(({ field }) => field.name)) !== wayOf(scope)) {
      const example = scope.map((name) => `${name}=VALUE`).join(',')
      throw new UsageError(`--scope needs a value for each column of "scope", and no other: --scope ${example}`, {
        code: 'bad-option',
      })
    }
    const cellsOf = (name: string) => conditions.find(({ field }) => sameName(field.name, name))?.cells ?? [null]
    return keyText(
      scopesOf(
        layout,
        scope,
        keyFields.map(({ name, type }) => columnOf(type, cellsOf(name))),
      ),
      0,
    )
  })
}

async function newScopes(storage: Storage, { setting }: Plan, layout: Layout, state: State, all: KeyText[]) {
  if (state.snapshots.some(({ time, extract }) => time === setting.time && !extract)) return []
  const time = BigInt(setting.time)
  const stored = await readScopeSnapshots(storage, layout, state.scopes, time, all)
  const isSame = (rules: number) => wayOf(state.rules[rules].scope ?? []) === wayOf(setting.scope ?? [])
  const known = new Set(stored.flatMap((one) => (one.time === time && isSame(one.rules) ? one.scope : [])))
  return all.filter((scope) => !known.has(scope))
}

function newTruncates({ job, setting }: Plan, state: State, pieces: readonly PieceResult[], rules: number) {
  const found = pieces.flatMap(({ truncates = [] }) => truncates)
  if (found.length > 0 && setting.kind !== 'changes') {
    throw new RefusalError(
      `${job.batch.files[0].uri} has a truncate, which has no place in a ${setting.kind}. Merge it with --mode changes.`,
      { code: 'truncate-in-snapshot' },
    )
  }
  const nameOf = ({ time, sequence }: Pick<StoredTruncate, 'time' | 'sequence'>) => `${time} ${sequence}`
  const truncates = found.map(({ time = setting.time, sequence }) => ({ time, sequence, rules }))
  const byName = new Map(truncates.map((truncate) => [nameOf(truncate), truncate]))
  for (const stored of state.truncates) byName.delete(nameOf(stored))
  return [...byName.values()]
}

/** With a time, an import is also a snapshot of its open versions. Without one, no older snapshot can be placed. */
function importedAt({ job, setting }: Plan, newestStart: Time | undefined, rules: () => number): Partial<News> {
  const until = newestStart === undefined ? undefined : startOfTick(clockOf(setting.config), newestStart)
  if (job.options.at === undefined) return { importedUntil: until?.toString() }
  if (until !== undefined && BigInt(setting.time) < until) {
    throw new RefusalError(
      `--at ${job.batch.at} is before the history's newest start, ${formatInstant(until)}. Give the time of its export.`,
      { code: 'import-time-too-early' },
    )
  }
  return { snapshot: { time: setting.time, rules: rules() } }
}

/** Ids follow the rows' places in their files, so they do not depend on how the files were split. */
export function planIds({ nextId }: State, pieces: readonly PieceResult[], places: readonly PiecePlace[]): IdPlan {
  let used = 0
  let current: { file: string; offset: number } | undefined
  const offsets = pieces.map(({ firstPlace, places: count }, index) => {
    const { member, before } = places[index]
    const file = `${places[index].file}/${member}`
    if (current?.file !== file && firstPlace !== undefined) current = { file, offset: used - before - firstPlace }
    if (current?.file !== file) return 0
    used = current.offset + before + count + 1
    return current.offset + before
  })
  return { first: nextId, offsets, spare: String(BigInt(nextId) + BigInt(used)) }
}
