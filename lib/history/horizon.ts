/**
 * A key's horizon is the instant from which its history must be worked out again. Nothing that ended before it can
 * change, so for data in time order no closed version is needed.
 */
import { partitionPoint } from '../columns/keys.js'
import { startOfTick, type Time } from './clock.js'
import { type Evidence, impliedBy, type Shown } from './evidence.js'
import type { Frame, Snapshot, Sweeps } from './model.js'

/** The part of a sorted list that is not before `time`. */
export function since<T extends { time: Time }>(sorted: readonly T[], time: Time): readonly T[] {
  if (sorted.length === 0 || sorted[0].time >= time) return sorted
  return sorted.slice(partitionPoint(sorted.length, (index) => sorted[index].time < time))
}

export function sweepsSince(sweeps: Sweeps, time: Time): Sweeps {
  return { snapshots: since(sweeps.snapshots, time), truncates: since(sweeps.truncates, time) }
}

/** A later snapshot may have started a version at its row's own time, and that start can now move. */
export function horizonFor(time: Time, evidence: readonly Evidence[], { clock }: Frame): Time {
  let horizon = startOfTick(clock, time)
  for (let index = evidence.length - 1; index >= 0 && evidence[index].time >= horizon; index--) {
    const one = evidence[index]
    const rowTime = one.of === 'observation' ? one.observation.rowTime : undefined
    if (rowTime !== undefined && rowTime < horizon) horizon = startOfTick(clock, rowTime)
  }
  return horizon
}

/**
 * A row's own time counts only if it is after the key's previous observation. Returns how far back to look for one, or
 * nothing if there surely is one.
 */
export function lookBackFor(
  rowTime: Time,
  time: Time,
  snapshots: readonly Snapshot[],
  shown: Shown,
  evidence: readonly Evidence[],
  frame: Frame,
): Time | undefined {
  let index = partitionPoint(snapshots.length, (index) => snapshots[index].time < time)
  while (--index >= 0 && snapshots[index].time >= rowTime) {
    const snapshot = snapshots[index]
    if (!snapshot.hasGaps) return undefined
    const isGap = evidence.some((one) => one.of === 'gap' && one.time === snapshot.time)
    if (!isGap && impliedBy(snapshot, shown, frame)) return snapshot.time
  }
  return rowTime
}
