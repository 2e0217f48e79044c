import { partitionPoint } from '../columns/keys.js'
import type { Config } from '../config/schema.js'
import type { Clock } from './clock.js'
import type { Snapshot } from './model.js'

/** The index of the first of the sorted snapshots that is not before `time`. */
export function firstSnapshotFrom(snapshots: readonly Snapshot[], time: bigint): number {
  return partitionPoint(snapshots.length, (index) => snapshots[index].time < time)
}

/**
 * The instant from which history must be worked out again when an observation at `time` arrives. Nothing that ended
 * before it can change, so for data in time order no closed version is needed.
 */
export function horizonOf(time: bigint, snapshots: readonly Snapshot[], clock: Clock): bigint {
  let horizon = clock.timeOf(clock.tickOf(time))
  // A later snapshot may have started versions at its rows' own times, and those starts can now move.
  for (let index = snapshots.length - 1; index >= 0 && snapshots[index].time >= horizon; index--) {
    const { earliest } = snapshots[index]
    if (earliest < horizon) horizon = clock.timeOf(clock.tickOf(earliest))
  }
  return horizon
}

/** The first instant of the year 1. */
const BEGINNING = -62_135_596_800_000_000n

/**
 * Replacing an observation that overwrote a cell in place leaves no version that says what a null should be filled
 * with. So such a batch works its keys' histories out again from the beginning.
 */
export function forcedStart({ fillNulls, overwrite }: Config, replace: boolean): bigint | undefined {
  return replace && fillNulls && overwrite.length > 0 ? BEGINNING : undefined
}

/** A row time counts only between the previous snapshot and its own. */
export function usableRowTime(
  rowTime: bigint | undefined,
  time: bigint,
  previous: bigint | undefined,
): bigint | undefined {
  return rowTime !== undefined && rowTime < time && (previous === undefined || rowTime > previous) ? rowTime : undefined
}
