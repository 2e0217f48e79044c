/** Adds a batch's observations to one key's stored history, and says which stored rows that changes. */
import { sameContent } from './duplicates.js'
import { type Evidence, evidenceFor, recall, withoutDisproved } from './evidence.js'
import { firstSnapshotFrom, horizonOf } from './horizon.js'
import {
  type Action,
  compareObservations,
  type Observation,
  type Rules,
  type Snapshot,
  type VersionRow,
} from './model.js'
import { type BuiltVersion, classify, play, type Step, versionsOf } from './timeline.js'
import type { Values } from './values.js'

export interface Merge extends Rules {
  /** The table's snapshots, sorted. */
  snapshots: readonly Snapshot[]
  /** The batch, if it is a snapshot. */
  snapshot: Snapshot | undefined
  replace: boolean
  forcedStart: bigint | undefined
}

/** At least what lies beyond the key's horizon, and its open version. Versions are sorted. */
export interface KeyHistory<V extends VersionRow, E extends Evidence> {
  versions: V[]
  evidence: E[]
}

/** Where a revision goes. */
export interface Ledger<V extends VersionRow, E extends Evidence> {
  act(observation: Observation, action: Action, before: Values | undefined, after: Values | undefined): void
  contradict(observation: Observation): void
  /** The revision holds only if the key's history included the versions before its horizon. */
  needEarlierVersions(): void
  /** `cause` started the version, and is given only for one that has no id yet. */
  addVersion(version: VersionRow, cause: Observation | undefined): void
  removeVersion(version: V): void
  addEvidence(evidence: Evidence): void
  removeEvidence(evidence: E): void
}

export function reviseKey<V extends VersionRow, E extends Evidence>(
  stored: KeyHistory<V, E>,
  delivered: readonly Observation[],
  merge: Merge,
  ledger: Ledger<V, E>,
): void {
  const horizon = horizonOf(
    merge.forcedStart ?? delivered[0].rowTime ?? delivered[0].time,
    merge.snapshots,
    merge.clock,
  )
  const tick = merge.clock.tickOf(horizon)
  // An imported row may be empty. It is kept, but is no part of the timeline.
  const versions = stored.versions.filter(({ start, end }) => end === undefined || (end >= tick && end > start))
  const evidence = stored.evidence.filter(({ observation }) => observation.time >= horizon)
  const snapshots = merge.snapshots.slice(firstSnapshotFrom(merge.snapshots, horizon))
  const seed = versions.length > 0 && versions[0].start < tick ? versions[0] : undefined

  const recalled = recall(versions, withoutDisproved(evidence, versions, delivered, merge), snapshots, merge)
  const { observations, accepted, replaced } = admit(recalled, delivered, merge, ledger)
  if (accepted.length === 0) return
  const steps = play(seed, observations, merge)
  const earlier = replaced.size > 0 ? play(seed, recalled, merge) : []
  for (const index of accepted) {
    const { observation, action, before, after } = steps[index]
    const old = replaced.get(index)
    if (old === undefined) ledger.act(observation, action, before, after)
    else ledger.act(observation, classify(earlier[old].after, after, merge), earlier[old].after, after)
  }

  const built = versionsOf(seed, steps, merge)
  reviseVersions(versions, built, merge, ledger)
  const [wasGone, isGone] = [versions.length === 0, built.length === 0]
  if (merge.deletes === 'flag' && wasGone !== isGone) reviseFlagged(stored.versions, tick, isGone, ledger)
  reviseEvidence(evidence, steps, built, snapshots, merge, ledger)
}

/** Sorts the delivered observations in among the recalled. One that meets its like is a repeat or a contradiction. */
function admit(
  recalled: readonly Observation[],
  delivered: readonly Observation[],
  merge: Merge,
  ledger: Pick<Ledger<VersionRow, Evidence>, 'act' | 'contradict'>,
) {
  const observations: Observation[] = []
  const accepted: number[] = []
  /** From a place among the observations to the place among the recalled of the one that stood there. */
  const replaced = new Map<number, number>()
  let next = 0
  for (const observation of delivered) {
    while (next < recalled.length && compareObservations(recalled[next], observation) < 0)
      observations.push(recalled[next++])
    const old =
      next < recalled.length && compareObservations(recalled[next], observation) === 0 ? recalled[next] : undefined
    if (old && !(merge.replace && (old.rowTime !== observation.rowTime || !sameContent(old, observation, merge)))) {
      if (isRepeat(old, observation, next === recalled.length - 1, merge)) {
        ledger.act(observation, 'NOACTION', old.values, old.values)
      } else ledger.contradict(observation)
      continue
    }
    if (old) replaced.set(observations.length, next++)
    accepted.push(observations.length)
    observations.push(old?.pinned ? { ...observation, pinned: true } : observation)
  }
  while (next < recalled.length) observations.push(recalled[next++])
  return { observations, accepted, replaced }
}

/** Of a snapshot's row only what counts is kept: the tracked columns, and the overwritten ones while it is newest. */
function isRepeat(old: Observation, delivered: Observation, newest: boolean, rules: Rules): boolean {
  if ((old.kind === 'change' && !old.inexact) || old.values === undefined || delivered.values === undefined) {
    return sameContent(old, delivered, rules)
  }
  const { sameTracked, sameOverwritten } = rules.comparer
  return sameTracked(old.values, delivered.values) && (!newest || sameOverwritten(old.values, delivered.values))
}

function reviseVersions<V extends VersionRow>(
  stored: readonly V[],
  built: readonly BuiltVersion[],
  rules: Rules,
  ledger: Ledger<V, never>,
): void {
  let next = 0
  built.forEach((version, index) => {
    const { start, end, values, marker, deleted } = version
    const open = end === undefined || (rules.deletes === 'flag' && index === built.length - 1)
    const found = findOrigin(stored, next, version, rules)
    while (next < found.skipTo) ledger.removeVersion(stored[next++])
    const origin = found.matches ? stored[next++] : undefined
    const sameRow = origin?.start === start && origin.end === end && origin.open === open && origin.deleted === deleted
    if (sameRow && rules.comparer.sameAll(origin.values, values)) return
    if (origin) ledger.removeVersion(origin)
    ledger.addVersion({ start, end, values, marker, deleted, open, id: origin?.id }, origin ? undefined : version.cause)
  })
  while (next < stored.length) ledger.removeVersion(stored[next++])
}

/**
 * The stored version whose id a built one keeps: the first unclaimed one that overlaps it with the same values. So an
 * id follows a start that moves, and stays with the earlier part of a split. It also survives a change to filled cells.
 */
function findOrigin(stored: readonly VersionRow[], from: number, version: BuiltVersion, { comparer }: Rules) {
  let skipTo = from
  for (let index = from; index < stored.length; index++) {
    const { start, end, values, marker } = stored[index]
    if (version.end !== undefined && start >= version.end) break
    if (end !== undefined && end <= version.start) skipTo = index + 1
    else if (marker === version.marker) {
      const refilled = start === version.start && version.cause?.sourceRow === undefined
      if (marker || refilled || comparer.sameTracked(values, version.values)) return { skipTo: index, matches: true }
    }
  }
  return { skipTo, matches: false }
}

/**
 * However long ago a flagged delete was, its version has an open end just while it is the key's last. So it closes
 * when the key returns, and opens again if the return is undone.
 */
function reviseFlagged<V extends VersionRow>(
  stored: readonly V[],
  horizonTick: bigint,
  isLast: boolean,
  ledger: Ledger<V, never>,
): void {
  if (isLast) ledger.needEarlierVersions()
  const version = stored.findLast(({ start, end }) => end !== undefined && end < horizonTick && end > start)
  if (!version || version.open === isLast) return
  ledger.removeVersion(version)
  ledger.addVersion({ ...version, open: isLast, deleted: true }, undefined)
}

function reviseEvidence<E extends Evidence>(
  stored: readonly E[],
  steps: readonly Step[],
  versions: readonly BuiltVersion[],
  snapshots: readonly Snapshot[],
  merge: Merge,
  ledger: Ledger<never, E>,
): void {
  const stale = stored.length > 0 ? new Map(stored.map((evidence) => [evidence.observation, evidence])) : undefined
  for (const step of steps) {
    const { kind, time } = step.observation
    let snapshot: Snapshot | undefined
    if (kind === 'snapshot')
      snapshot = time === merge.snapshot?.time ? merge.snapshot : snapshots[firstSnapshotFrom(snapshots, time)]
    const wanted = evidenceFor(step, versions, snapshot, merge)
    if (!wanted) continue
    if (stale?.get(wanted.observation)?.held === wanted.held) stale.delete(wanted.observation)
    else ledger.addEvidence(wanted)
  }
  for (const evidence of stale?.values() ?? []) ledger.removeEvidence(evidence)
}
