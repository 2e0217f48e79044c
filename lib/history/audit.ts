/** What must hold of any key's stored history, whatever configurations it has been through. */
import { partitionPoint } from '../columns/keys.js'
import { type Evidence, recall, shownBy } from './evidence.js'
import {
  compareObservations,
  compareValues,
  everHeld,
  type Frame,
  type Snapshot,
  type Sweeps,
  type Version,
  type VersionRow,
} from './model.js'
import type { KeyHistory } from './revise.js'
import type { Rules } from './rules.js'
import { play } from './timeline.js'

/** The first thing that is wrong, in words that follow the key. `isBatchTime` knows extracts as well as snapshots. */
export function auditKey(
  history: KeyHistory,
  sweeps: Sweeps,
  isBatchTime: (time: bigint) => boolean,
  frame: Frame,
): string | undefined {
  const isOfSnapshot = (one: Evidence) =>
    one.of === 'gap' || (one.of === 'observation' && one.observation.kind === 'snapshot')
  const isKnown = (time: bigint) => isBatchTime(time) || sweeps.snapshots.some((snapshot) => snapshot.time === time)
  const unknown = history.evidence.some((one) => isOfSnapshot(one) && !isKnown(one.time))
  return (
    intervalFault(history.versions, frame) ??
    (unknown ? 'has evidence of a snapshot that the table does not know' : evidenceFault(history, sweeps, frame))
  )
}

function intervalFault(versions: readonly VersionRow[], { deletes }: Frame): string | undefined {
  if (versions.filter(({ open }) => open).length > 1) return 'has versions that overlap: more than one is open'
  for (const [index, { start, end, open, deleted }] of versions.entries()) {
    const next = versions.at(index + 1)
    if (end !== undefined && end < start) return 'has a version that ends before it starts'
    if (next && (open || (end !== undefined && end > next.start))) return 'has versions that overlap'
    if (!open) continue
    if (deleted && deletes === 'close') return 'has a deleted version with no end'
    if ((end !== undefined) !== (deleted && deletes === 'flag'))
      return 'has a deleted flag and a time of deletion that disagree'
  }
  return undefined
}

/** Replays the key's observations: one must stand at each start, and the key must exist at the same times. */
function evidenceFault({ versions: rows, evidence }: KeyHistory, sweeps: Sweeps, frame: Frame): string | undefined {
  const versions = rows.filter(everHeld)
  const snapshots = tellingSnapshots(versions, evidence, sweeps.snapshots, frame)
  const observations = recall(shownBy(versions, evidence, frame), evidence, { ...sweeps, snapshots }, frame)
  if (observations.some((next, index) => index > 0 && compareObservations(observations[index - 1], next) === 0)) {
    return 'has the same observation twice'
  }
  const stored = versions.filter(({ marker }) => !marker)
  const isCovered = (tick: bigint) => {
    const version = stored[partitionPoint(stored.length, (index) => stored[index].start <= tick) - 1]
    return version !== undefined && (version.end === undefined || tick < version.end)
  }
  if (evidence.some((one) => one.of === 'observation' && one.held && !isCovered(frame.clock.tickOf(one.time)))) {
    return 'has evidence of a version that is not there'
  }
  // Values are not judged, as not all that was seen is kept. So every observation starts a version here.
  const eager = observations.map((one) => ({ ...one, rules: keepingUnchanged(one.rules) }))
  const replayed = play(undefined, eager, frame).versions.filter(({ marker }) => !marker)
  return agree(stored, replayed) ? undefined : 'has versions that its evidence and snapshots do not give'
}

const eagerRules = new WeakMap<Rules, Rules>()

function keepingUnchanged(rules: Rules): Rules {
  const eager = eagerRules.get(rules) ?? { ...rules, keepUnchanged: true }
  eagerRules.set(rules, eager)
  return eager
}

/** Those next to a start, an end or some evidence. The rest repeat a neighbour, and there may be thousands. */
function tellingSnapshots(
  versions: readonly Version[],
  evidence: readonly Evidence[],
  snapshots: readonly Snapshot[],
  { clock }: Frame,
): readonly Snapshot[] {
  if (snapshots.length <= 3 * (versions.length + evidence.length)) return snapshots
  const times = [
    ...versions.flatMap(({ start, end }) => (end === undefined ? [start] : [start, end])).map(clock.timeOf),
    ...evidence.map(({ time }) => time),
  ]
  const near = times.flatMap((time) => {
    const first = partitionPoint(snapshots.length, (index) => snapshots[index].time < time)
    return snapshots.slice(Math.max(first - 1, 0), first + 2)
  })
  return [...new Set(near)].sort((a, b) => compareValues(a.time, b.time))
}

/** Whether each stored version is exactly a run of adjacent replayed ones, with none left over. */
function agree(stored: readonly Version[], replayed: readonly Version[]): boolean {
  let next = 0
  for (const { start, end } of stored) {
    let reached: bigint | undefined = start
    do {
      if (next === replayed.length || replayed[next].start !== reached) return false
      reached = replayed[next++].end
    } while (reached !== end)
  }
  return next === replayed.length
}
