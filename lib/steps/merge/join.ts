/** Walks the full outer join of a range's source rows and stored rows, a key at a time. */

import type { Ledger } from '../../history/ledger.js'
import { compareObservations, observationOf } from '../../history/model.js'
import { type Change, reviseKey } from '../../history/revise.js'
import type { Storage } from '../../storage/storage.js'
import type { StoredHistory } from '../../table/histories.js'
import { patternSettler } from './by-pattern.js'
import { deliveryReader } from './delivery.js'
import type { Revision } from './revision.js'
import { keysToSettle } from './shortcuts.js'
import { changesFor } from './sweeps.js'

export async function joinBatch(revision: Revision, storage: Storage): Promise<void> {
  const { task, pool, rules, historyOf } = revision
  const groups = keysToSettle(revision)
  revision.countUnchanged(pool.starts.length - 1 - groups.length)
  const { changeFor, isInScope, isUniform, truncates } = await changesFor(revision, groups, storage)
  const observationsOf = deliveryReader(revision)
  const time = BigInt(task.setting.time)
  const isSnapshot = task.setting.kind === 'snapshot'
  const isLacked = () => isSnapshot && revision.keyRow >= pool.sourceRows
  const settle = (history: StoredHistory, change: Change, ledger: Ledger) => {
    const own = isLacked() ? [observationOf('snapshot', time, undefined, rules)] : observationsOf(history)
    const delivered = truncates.length > 0 ? [...own, ...truncates].sort(compareObservations) : own
    reviseKey(history, delivered, change, ledger)
  }
  const byPattern = truncates.length === 0 ? patternSettler(revision, groups, settle) : undefined
  for (let key = 0; key < groups.length; key++) {
    revision.keyRow = pool.order[pool.starts[groups[key]]]
    if (isLacked() && !isInScope(key)) continue
    const change = changeFor(key)
    const settled = byPattern?.settle(key, isUniform ? groups.length : key + 1, change) ?? 0
    if (settled > 0) key += settled - 1
    else {
      byPattern?.flush()
      settle(historyOf(groups[key]), change, revision)
    }
  }
  byPattern?.flush()
}
