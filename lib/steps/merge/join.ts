/** Walks the full outer join of a range's source rows and stored rows, a key at a time. */
import { compareObservations, observationOf } from '../../history/model.js'
import { reviseKey } from '../../history/revise.js'
import type { Storage } from '../../storage/storage.js'
import { deliveryReader } from './delivery.js'
import type { Revision } from './revision.js'
import { keysToSettle } from './shortcuts.js'
import { changesFor } from './sweeps.js'

export async function joinBatch(revision: Revision, storage: Storage): Promise<void> {
  const { task, pool, rules, historyOf } = revision
  const groups = keysToSettle(revision)
  revision.countUnchanged(pool.starts.length - 1 - groups.length)
  const { changeFor, isInScope, truncates } = await changesFor(revision, groups, storage)
  const observationsOf = deliveryReader(revision)
  const time = BigInt(task.setting.time)
  const isSnapshot = task.setting.kind === 'snapshot'
  groups.forEach((group, key) => {
    revision.keyRow = pool.order[pool.starts[group]]
    const isLacked = isSnapshot && revision.keyRow >= pool.sourceRows
    if (isLacked && !isInScope(key)) return
    const history = historyOf(group)
    const own = isLacked ? [observationOf('snapshot', time, undefined, rules)] : observationsOf(history)
    const delivered = truncates.length > 0 ? [...own, ...truncates].sort(compareObservations) : own
    reviseKey(history, delivered, changeFor(key), revision)
  })
}
