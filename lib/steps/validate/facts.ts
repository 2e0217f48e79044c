/** What a batch adds to the table's state, besides its rows. */
import { RefusalError } from '../../errors.js'
import { clockOf } from '../../history/clock.js'
import { layoutOf } from '../../table/layout.js'
import { type State, type StoredSnapshot, snapshotOf } from '../../table/state.js'
import { formatInstant } from '../../values/instants.js'
import type { IdPlan, PiecePlace, PieceResult, Plan, Sealed } from '../documents.js'

/** A snapshot that is delivered again keeps the rules that it first came under. */
export function snapshotFor({ setting, job }: Plan, state: State, earliest: bigint): StoredSnapshot {
  const { time, config } = setting
  const stored = state.snapshots.find((snapshot) => snapshot.time === time)
  const { data, roles } = layoutOf(config, setting.fields)
  const idsOf = (indexes: number[]) => (indexes.length > 0 ? indexes.map((index) => data[index].id) : undefined)
  const compared = { ignored: idsOf(roles.ignored), overwritten: idsOf(roles.overwritten) }
  const fresh = {
    time,
    fills: config.fillNulls === true || undefined,
    pinned: config.keepUnchanged || undefined,
    ...compared,
  }
  const snapshot = stored ? { ...stored, ...(job.options.replace && compared) } : fresh
  const startsEarlier = (!stored || job.options.replace) && earliest < snapshotOf(snapshot).earliest
  return startsEarlier ? { ...snapshot, earliest: String(earliest) } : snapshot
}

/** With a time, an import is also a snapshot of its open versions. Without one, no older snapshot can be placed. */
export function importedAt({ job, setting }: Plan, newestStart: bigint | undefined): Partial<Sealed['state']> {
  const clock = clockOf(setting.config)
  const until = newestStart === undefined ? undefined : clock.timeOf(clock.tickOf(newestStart))
  if (job.options.at === undefined) return { importedUntil: until?.toString() }
  if (until !== undefined && BigInt(setting.time) < until) {
    throw new RefusalError(
      `--at ${job.batch.at} is before the history's newest start, ${formatInstant(until)}. Give the time of its export.`,
    )
  }
  return { snapshot: { time: setting.time } }
}

/** Ids follow the rows' places in their files, so they do not depend on how the files were split. */
export function planIds({ nextId }: State, pieces: readonly PieceResult[], places: readonly PiecePlace[]): IdPlan {
  let used = 0
  let current: { file: number; offset: number } | undefined
  const offsets = pieces.map(({ firstPlace, places: count }, index) => {
    const { file, before } = places[index]
    if (current?.file !== file && firstPlace !== undefined) current = { file, offset: used - before - firstPlace }
    if (current?.file !== file) return 0
    used = current.offset + before + count + 1
    return current.offset + before
  })
  return { first: nextId, offsets, spare: String(BigInt(nextId) + BigInt(used)) }
}
