/**
 * Versions and evidence together give back a key's observations. What a snapshot saw is taken to be the version that
 * covers it, so it needs evidence only when it was something else. Every change has evidence.
 */
import { partitionPoint } from '../columns/keys.js'
import { compareObservations, type Observation, type Rules, type Snapshot, seenIn, type Version } from './model.js'
import type { Step } from './timeline.js'
import type { Values } from './values.js'

export interface Evidence {
  observation: Observation
  /** Its values are those of the version that covers it, so they are not stored again. */
  held: boolean
  /** A delete that an import flagged but did not date. It gives way to anything that is learned of its version. */
  assumed?: boolean
}

/** The values that sorted versions give a key at a time. */
function valuesAt(versions: readonly Version[], time: bigint, { clock }: Rules): Values | undefined {
  const tick = clock.tickOf(time)
  const version = versions[partitionPoint(versions.length, (index) => versions[index].start <= tick) - 1]
  if (!version || version.marker) return undefined
  return version.end === undefined || tick < version.end ? version.values : undefined
}

/** The observations behind stored versions, sorted. Those of held evidence get their values here. */
export function recall(
  versions: readonly Version[],
  evidence: readonly Evidence[],
  snapshots: readonly Snapshot[],
  rules: Rules,
): Observation[] {
  const observations = evidence.map(({ observation, held }) => {
    if (held) observation.values = valuesAt(versions, observation.time, rules)
    if (held && rules.comparer.hasOverwritten) observation.inexact = true
    return observation
  })
  if (snapshots.length > 0) {
    const explicit = new Set(observations.flatMap(({ kind, time }) => (kind === 'snapshot' ? time : [])))
    for (const snapshot of snapshots) {
      if (!explicit.has(snapshot.time)) observations.push(seenIn(snapshot, valuesAt(versions, snapshot.time, rules)))
    }
  }
  observations.sort(compareObservations)
  if (evidence.length > 0) keepStoredRuns(observations, versions, rules)
  return pinStoredStarts(observations, versions, rules)
}

/** An observation that earlier rules let pass as no change does not split its version under today's. */
function keepStoredRuns(observations: Observation[], versions: readonly Version[], rules: Rules): void {
  const { clock, comparer } = rules
  observations.forEach((observation, index) => {
    const { values, time, fills } = observation
    const next = observations.at(index + 1)
    if (values === undefined || (next && clock.tickOf(next.rowTime ?? next.time) <= clock.tickOf(time))) return
    const covering = valuesAt(versions, time, rules)
    if (covering === undefined || comparer.sameTracked(fills ? comparer.fill(values, covering) : values, covering))
      return
    observation.counted = comparer.overwrite(covering, values)
  })
}

/** The evidence that still stands once these observations are known. */
export function withoutDisproved<E extends Evidence>(
  evidence: E[],
  versions: readonly Version[],
  delivered: readonly Observation[],
  { clock }: Rules,
): E[] {
  return evidence.filter(({ assumed, observation }) => {
    const flagged = assumed && versions.find(({ end }) => end === clock.tickOf(observation.time))
    return !flagged || !delivered.some(({ time }) => time > clock.timeOf(flagged.start) && time <= observation.time)
  })
}

/** Stored neighbours that today's rules find equal were told apart by earlier rules, and are never joined. */
function pinStoredStarts(observations: Observation[], versions: readonly Version[], rules: Rules): Observation[] {
  if (versions.length < 2) return observations
  const starts = new Set<bigint>()
  for (let index = 1; index < versions.length; index++) {
    const [previous, version] = [versions[index - 1], versions[index]]
    if (previous.end !== version.start || previous.marker || version.marker) continue
    if (rules.comparer.sameTracked(previous.values, version.values)) starts.add(version.start)
  }
  if (starts.size === 0) return observations
  return observations.map((observation) => {
    const unpinned = !observation.pinned && starts.has(rules.clock.tickOf(observation.rowTime ?? observation.time))
    return unpinned ? { ...observation, pinned: true } : observation
  })
}

/** What must be stored for `recall` to give a step's observation back from these versions. */
export function evidenceFor(
  { observation, early }: Step,
  versions: readonly Version[],
  snapshot: Snapshot | undefined,
  rules: Rules,
): Evidence | undefined {
  const { values, pinned, rowTime } = observation
  const covering = valuesAt(versions, observation.time, rules)
  const held = values !== undefined && covering !== undefined && isHeld(observation, values, covering, rules)
  if (snapshot && !early && (values === undefined ? covering === undefined : held && pinned === snapshot.pinned)) {
    return undefined
  }
  return { observation: early || rowTime === undefined ? observation : { ...observation, rowTime: undefined }, held }
}

function isHeld({ kind, fills }: Observation, values: Values, covering: Values, { comparer }: Rules): boolean {
  // Overwriting alters a version in place. But a change must be known whole to tell a repeat from a contradiction,
  // and a value that later nulls are filled from must be known if what overwrote it is replaced.
  if (comparer.hasOverwritten && (kind === 'change' || fills)) return false
  return kind === 'change' ? comparer.sameAll(values, covering) : comparer.sameTracked(values, covering)
}
