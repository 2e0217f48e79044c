/** Walks the full outer join of a range's source rows and stored rows, a key at a time. */

import type { Clock } from '../../history/clock.js'
import type { Ledger } from '../../history/ledger.js'
import { compareObservations, observationOf, type Sweeps } from '../../history/model.js'
import { type Change, reviseKey } from '../../history/revise.js'
import type { Storage } from '../../storage/storage.js'
import { deliveryReader } from './delivery.js'
import { findChains, NO_PATTERN } from './patterns.js'
import type { Revision } from './revision.js'
import { keysToSettle } from './shortcuts.js'
import { changesFor } from './sweeps.js'
import { recordTemplate, type Template, templateWriter } from './templates.js'

export async function joinBatch(revision: Revision, storage: Storage): Promise<void> {
  const { task, pool, rules, historyOf } = revision
  const groups = keysToSettle(revision)
  revision.countUnchanged(pool.starts.length - 1 - groups.length)
  const { changeFor, isInScope, truncates } = await changesFor(revision, groups, storage)
  const observationsOf = deliveryReader(revision)
  const time = BigInt(task.setting.time)
  const isSnapshot = task.setting.kind === 'snapshot'
  const isLacked = () => isSnapshot && revision.keyRow >= pool.sourceRows
  const settle = (key: number, change: Change, ledger: Ledger) => {
    const history = historyOf(groups[key])
    const own = isLacked() ? [observationOf('snapshot', time, undefined, rules)] : observationsOf(history)
    const delivered = truncates.length > 0 ? [...own, ...truncates].sort(compareObservations) : own
    reviseKey(history, delivered, change, ledger)
  }
  const settleByPattern = truncates.length === 0 ? patternSettler(revision, groups, settle) : undefined
  for (let key = 0; key < groups.length; key++) {
    revision.keyRow = pool.order[pool.starts[groups[key]]]
    if (isLacked() && !isInScope(key)) continue
    const change = changeFor(key)
    if (!settleByPattern?.(key, change)) settle(key, change, revision)
  }
}

/** Returns a function that settles a key as the first of its pattern was, and is false if that cannot be done. */
function patternSettler(
  revision: Revision,
  groups: Int32Array,
  settle: (key: number, change: Change, ledger: Ledger) => void,
) {
  const { task, layout } = revision
  if (!Number.isSafeInteger(2 * Number(task.ids?.spare ?? 0))) return undefined
  const chains = findChains(revision, groups)
  const enter = templateWriter(revision, chains)
  const templates = new Map<number, Template | undefined>()
  let last: { before?: Sweeps; tick: number } = { tick: 0 }
  return (key: number, change: Change): boolean => {
    if (chains.patterns[key] === NO_PATTERN || change.looksBack) return false
    const { before, sweptFrom } = change
    if (before !== last.before) last = { before, tick: lastTickOf(before, layout.clock) }
    if (chains.ticks[chains.starts[key] + 1] <= last.tick) return false
    const pattern = sweptFrom === undefined ? chains.patterns[key] : -chains.patterns[key]
    let template = templates.get(pattern)
    if (!template && !templates.has(pattern)) {
      template = recordTemplate(revision, chains, key, (ledger) => settle(key, change, ledger))
      templates.set(pattern, template)
    }
    return template !== undefined && enter(template, key)
  }
}

/** Whatever swept a key in its first new tick or later has a say in what becomes of it. */
function lastTickOf({ snapshots, truncates }: Sweeps, clock: Clock): number {
  return Math.max(
    ...[snapshots, truncates].flatMap((all) => all.slice(-1).map(({ time }) => Number(clock.tickOf(time)))),
  )
}
