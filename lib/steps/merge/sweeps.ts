import { takeRows } from '../../columns/gather.js'
import { keyText } from '../../columns/keys.js'
import type { Change } from '../../history/revise.js'
import type { Storage } from '../../storage/storage.js'
import { sweepsOf } from '../../table/rules.js'
import { KeyScopes, readScopeSnapshots, scopesOf } from '../../table/scopes.js'
import { withSnapshot } from '../../table/state.js'
import type { Revision } from './revision.js'

/** Keys are given by their place among `groups`. With `isUniform`, every key is in scope and has the same change. */
export async function changesFor(revision: Revision, groups: Int32Array, storage: Storage) {
  const { task, layout, pool, allRules, frame, rules } = revision
  const { past, news, setting, replace, timeIsIncidental } = task
  const time = BigInt(setting.time)
  const before = sweepsOf(past, allRules)
  const after = sweepsOf(
    { snapshots: withSnapshot(past.snapshots, news.snapshot), truncates: [...past.truncates, ...news.truncates] },
    allRules,
  )
  const { truncates } = sweepsOf({ snapshots: [], truncates: news.truncates }, allRules)
  const sweptFrom = news.snapshot && news.snapshot.extract !== 'sparse' ? time : truncates.at(0)?.time
  const looksBack = sequencesMayGoBack(revision)
  const change: Change = { ...frame, rules, replace, timeIsIncidental, before, after, sweptFrom, looksBack }
  if (!news.records.some(({ scope }) => scope))
    return { changeFor: () => change, isInScope: () => true, isUniform: true, truncates }

  const keyColumns = takeRows(
    layout.roles.key.map((index) => pool.columns[index]),
    groups.map((group) => pool.order[pool.starts[group]]),
  )
  const keyScopes = new KeyScopes(layout, news.records, keyColumns)
  const stored = await readScopeSnapshots(storage, layout, past.scopes, revision.knownFrom, keyScopes.all())
  const added = (news.scopes?.added ?? []).map((scope) => ({ scope, time, rules: rules.id }))
  const beforeOf = keyScopes.sweeps(before, stored, allRules)
  const afterOf = keyScopes.sweeps(after, [...stored, ...added], allRules)
  const scopes = setting.scope && scopesOf(layout, setting.scope, keyColumns)
  const [all, fresh] = [new Set(news.scopes?.all), new Set(news.scopes?.added)]
  return {
    changeFor: (key: number): Change => ({
      ...change,
      before: beforeOf(key),
      after: afterOf(key),
      sweptFrom: scopes && fresh.has(keyText(scopes, key)) ? time : sweptFrom,
    }),
    isInScope: (key: number) => !scopes || all.has(keyText(scopes, key)),
    isUniform: false,
    truncates,
  }
}

/** Evidence of up to this size is cheap enough to read on a slight suspicion. */
const SMALL_EVIDENCE_BYTES = 2 ** 20

/** Changes in time order need no earlier ones. So their sequences are checked only if the last batch had higher ones. */
function sequencesMayGoBack({ task, sequences }: Revision): boolean {
  const last = task.past.lastSequences
  if (!last || !sequences) return false
  const evidenceBytes = task.earlier.reduce((sum, { role, size }) => sum + (role === 'evidence' ? size : 0), 0)
  return sequences[1] < last[0] || (sequences[0] < last[1] && evidenceBytes <= SMALL_EVIDENCE_BYTES)
}
