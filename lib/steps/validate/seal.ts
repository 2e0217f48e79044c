/** Once the splits are read: judges the batch as a whole, and gives each range its task. */
import { mapConcurrently } from '../../concurrently.js'
import { RefusalError } from '../../errors.js'
import { clockOf } from '../../history/clock.js'
import { forcedStart, horizonOf } from '../../history/horizon.js'
import { compareValues } from '../../history/model.js'
import { addIo } from '../../storage/metered.js'
import { PARALLEL_REQUESTS } from '../../storage/ranges.js'
import { type State, snapshotOf } from '../../table/state.js'
import type { PieceResult, Plan, RangeTask, Sealed, SplitResult } from '../documents.js'
import { save, type Workspace } from '../staging.js'
import { assignRanges } from './assign.js'
import { checkRows, objectToEmptiness, placesOf, trackColumns } from './check-rows.js'
import { importedAt, planIds, snapshotFor } from './facts.js'
import { readSplit } from './split.js'

/** Returns the number of ranges. */
export async function sealRun(workspace: Workspace, plan: Plan, state: State, splits: SplitResult[]): Promise<number> {
  const { job, setting } = plan
  const { config } = setting
  const spent = splits.map(({ io }) => io)
  await correctGuesses(workspace, plan, splits)
  const pieces = splits.flatMap((split) => split.pieces)
  const places = placesOf(plan, pieces)
  checkRows(plan, pieces, places)
  const { columnsSince, objection = objectToEmptiness(plan, pieces) } = trackColumns(plan, pieces, state.columnsSince)
  const mayBeRepeat = setting.kind === 'changes' || state.snapshots.some(({ time }) => time === setting.time)
  if (objection && !mayBeRepeat) throw new RefusalError(objection)

  const times = (field: 'earliest' | 'latest') =>
    pieces
      .flatMap((piece) => piece[field] ?? [])
      .map(BigInt)
      .sort(compareValues)
  const earliest = times('earliest').at(0) ?? BigInt(setting.time)
  const imported = setting.kind === 'import' ? importedAt(plan, times('latest').at(-1)) : undefined
  const snapshot = setting.kind === 'snapshot' ? snapshotFor(plan, state, earliest) : undefined
  const replace = job.options.replace === true
  const horizon = horizonOf(forcedStart(config, replace) ?? earliest, state.snapshots.map(snapshotOf), clockOf(config))
  const ids = config.idColumn === null ? undefined : planIds(state, pieces, places)

  const shared = {
    setting,
    snapshots: state.snapshots.filter(({ time }) => BigInt(time) >= horizon),
    snapshot,
    previousSnapshot: plan.previousSnapshot,
    lastKnown: imported?.snapshot?.time ?? imported?.importedUntil ?? setting.time,
    ids,
    replace,
    dryRun: job.options.dryRun === true,
  }
  const { ranges, partOf, retired } = assignRanges(
    plan,
    state,
    splits.flatMap(({ spills }) => spills),
    horizon,
  )
  await mapConcurrently(ranges, PARALLEL_REQUESTS, (range, index) =>
    save<RangeTask>(workspace, `range-${index}`, { ...shared, ...partOf(range) }),
  )
  await save<Sealed>(workspace, 'sealed', {
    job,
    setting,
    ranges: ranges.length,
    rows: pieces.reduce((sum, piece) => sum + piece.rows, 0),
    skipped: pieces.reduce((sum, piece) => sum + piece.skipped, 0),
    places,
    objection,
    retired,
    ids,
    state: { columnsSince, importedUntil: state.importedUntil, snapshot, ...imported },
    sealedAtMs: Date.now(),
    io: addIo(...new Set([plan.io, ...spent, workspace.io])),
  })
  return ranges.length
}

/** A piece must begin where the one before it ended. If it does not, it took a line break in a cell for a row's end. */
async function correctGuesses(workspace: Workspace, plan: Plan, splits: SplitResult[]): Promise<void> {
  for (let index = 1; index < splits.length; index++) {
    if (plan.pieces[plan.splits[index].start].exact) continue
    const { end } = splits[index - 1].pieces.at(-1) as PieceResult
    if (splits[index].pieces.at(0)?.start !== end) splits[index] = await readSplit(workspace, plan, index, end)
  }
}
