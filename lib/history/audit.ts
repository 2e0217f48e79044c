/** What must hold of any key's stored history, whatever configurations it has been through. */
import { type Evidence, recall } from './evidence.js'
import { firstSnapshotFrom } from './horizon.js'
import { compareObservations, type Rules, type Snapshot, type Version, type VersionRow } from './model.js'
import type { KeyHistory } from './revise.js'
import { play, versionsOf } from './timeline.js'
import { comparerOf } from './values.js'

/** With no columns, all values are alike. */
const NO_VALUES = comparerOf([], { key: [], tracked: [], overwritten: [], ignored: [] })

/** The first thing that is wrong, in words that follow the key. */
export function auditKey(
  { versions, evidence }: KeyHistory<VersionRow, Evidence>,
  snapshots: readonly Snapshot[],
  rules: Rules,
): string | undefined {
  const blind = { ...rules, comparer: NO_VALUES }
  return intervalFault(versions, blind) ?? evidenceFault(versions, evidence, snapshots, blind)
}

function intervalFault(versions: readonly VersionRow[], { deletes }: Rules): string | undefined {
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

/**
 * Replays the key's observations: one must stand at each start, and the key must exist at the same times. Values are
 * not judged, since what is compared may have changed from batch to batch.
 */
function evidenceFault(
  rows: readonly VersionRow[],
  evidence: readonly Evidence[],
  snapshots: readonly Snapshot[],
  rules: Rules,
): string | undefined {
  const versions = rows.filter(({ start, end }) => end === undefined || end > start)
  const isSnapshotTime = (time: bigint) => snapshots[firstSnapshotFrom(snapshots, time)]?.time === time
  if (evidence.some(({ observation }) => observation.kind === 'snapshot' && !isSnapshotTime(observation.time))) {
    return 'has evidence of a snapshot that the table does not know'
  }
  const observations = recall(versions, evidence, tellingSnapshots(versions, evidence, snapshots, rules), rules)
  if (observations.some((next, index) => index > 0 && compareObservations(observations[index - 1], next) === 0)) {
    return 'has the same observation twice'
  }
  if (evidence.some(({ held, observation }) => held && observation.values === undefined)) {
    return 'has evidence of a version that is not there'
  }
  const stored = versions.filter(({ marker }) => !marker)
  const replayed = versionsOf(undefined, play(undefined, observations, rules), rules).filter(({ marker }) => !marker)
  return agree(stored, replayed) ? undefined : 'has versions that its evidence and snapshots do not give'
}

/** Those next to a start, an end or some evidence. The rest repeat a neighbour, and there may be thousands. */
function tellingSnapshots(
  versions: readonly Version[],
  evidence: readonly Evidence[],
  snapshots: readonly Snapshot[],
  { clock }: Rules,
): readonly Snapshot[] {
  if (snapshots.length <= 3 * (versions.length + evidence.length)) return snapshots
  const times = [
    ...versions.flatMap(({ start, end }) => (end === undefined ? [start] : [start, end])).map(clock.timeOf),
    ...evidence.map(({ observation }) => observation.time),
  ]
  const near = times.flatMap((time) => {
    const first = firstSnapshotFrom(snapshots, time)
    return snapshots.slice(Math.max(first - 1, 0), first + 2)
  })
  return [...new Set(near)]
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
