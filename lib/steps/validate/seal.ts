/** Once the splits are read: judges the batch as a whole, and gives each range its task. */
import { type KeyRange, overlaps, pagesOf } from '../../columns/keys.js'
import { mapConcurrently } from '../../concurrently.js'
import { RefusalError } from '../../errors.js'
import { clockOf } from '../../history/clock.js'
import { forcedStart, horizonOf } from '../../history/horizon.js'
import { compareValues } from '../../history/model.js'
import { addIo } from '../../storage/metered.js'
import { PARALLEL_REQUESTS } from '../../storage/ranges.js'
import { filesToRetire, isSmall } from '../../table/compaction.js'
import { type RowFile, reaches } from '../../table/files.js'
import { cutRanges, type Load } from '../../table/ranges.js'
import { deletesFor, type State, type StoredSnapshot, snapshotOf } from '../../table/state.js'
import { PAGE_ROWS } from '../../table/write-rows.js'
import { formatInstant } from '../../values/instants.js'
import type { IdPlan, PiecePlace, PieceResult, Plan, RangeTask, Sealed, Spill, SplitResult } from '../documents.js'
import { save, type Workspace } from '../staging.js'
import { checkRows, placesOf, trackColumns } from './check-rows.js'
import { readSplit } from './split.js'

/** Looking keys up in a file takes time but little memory, so a task can take on this many times more of it. */
const LOOK_UP_DISCOUNT = 8

/** Returns the number of ranges. */
export async function sealRun(workspace: Workspace, plan: Plan, state: State, splits: SplitResult[]): Promise<number> {
  const { job, setting } = plan
  const spent = splits.map(({ io }) => io)
  await correctGuesses(workspace, plan, splits)
  const pieces = splits.flatMap((split) => split.pieces)
  const places = placesOf(plan, pieces)
  checkRows(plan, pieces, places)
  const columnsSince = trackColumns(plan, pieces, state.columnsSince)

  const times = (field: 'earliest' | 'latest') =>
    pieces
      .flatMap((piece) => piece[field] ?? [])
      .map(BigInt)
      .sort(compareValues)
  const earliest = times('earliest').at(0) ?? BigInt(setting.time)
  const imported = setting.kind === 'import' ? importedAt(plan, times('latest').at(-1)) : undefined
  const snapshot = setting.kind === 'snapshot' ? snapshotFor(plan, state, earliest) : undefined
  const replace = job.options.replace === true
  const horizon = horizonOf(
    forcedStart(setting.config, replace) ?? earliest,
    state.snapshots.map(snapshotOf),
    clockOf(setting.config),
  )
  const rows = pieces.reduce((sum, piece) => sum + piece.rows, 0)
  const ids = setting.config.idColumn === null ? undefined : planIds(state, pieces, places)

  const fileBytes = job.taskBytes / 2
  const retired = new Set(filesToRetire(state, fileBytes))
  const isRead = (file: RowFile) => retired.has(file) || reaches(file, horizon)
  const files = state.files.filter(isRead)
  const unread =
    setting.config.deletes === 'flag' ? state.files.filter((file) => file.role !== 'evidence' && !isRead(file)) : []
  const spills = splits.flatMap((split) => split.spills)
  const share = snapshot ? 1 : lookUpShare(rows, files)
  const loads: Load[] = files.map((file) => ({
    ...file,
    bytes: file.memory * (retired.has(file) ? 1 : share),
    whole: !isSmall(file, fileBytes),
  }))
  const ranges = cutRanges(
    [...spills.flatMap(loadsOf), ...loads],
    job.taskBytes,
    job.options.partitions ?? setting.config.partitions,
  )

  const shared = {
    setting,
    snapshots: state.snapshots.filter(({ time }) => BigInt(time) >= horizon),
    snapshot,
    previousSnapshot: plan.previousSnapshot,
    lastKnown: imported?.snapshot?.time ?? imported?.importedUntil ?? setting.time,
    ids,
    replace,
    dryRun: job.options.dryRun === true,
    fileBytes,
  }
  const partOf = (range: KeyRange) => {
    const within = files.filter(({ low, high }) => overlaps(low, high, range))
    return {
      files: within,
      retired: within.filter((file) => retired.has(file)).map(({ path }) => path),
      spills: slicesOf(spills, range),
    }
  }
  const busy = ranges.filter((range) => {
    const part = partOf(range)
    return part.spills.length + (snapshot ? part.files : part.retired).length > 0
  })
  await mapConcurrently(busy, PARALLEL_REQUESTS, (range, index) => {
    const part = partOf(range)
    const earlier = unread.filter(({ low, high }) => overlaps(low, high, range))
    const deletes = deletesFor(state.deletes, [...part.files, ...earlier])
    return save<RangeTask>(workspace, `range-${index}`, { ...shared, ...part, range, earlier, deletes })
  })
  await save<Sealed>(workspace, 'sealed', {
    job,
    setting,
    ranges: busy.length,
    rows,
    skipped: pieces.reduce((sum, piece) => sum + piece.skipped, 0),
    places,
    retired: [...retired].map(({ path }) => path),
    ids,
    state: { columnsSince, importedUntil: state.importedUntil, snapshot, ...imported },
    sealedAtMs: Date.now(),
    io: addIo(...new Set([plan.io, ...spent, workspace.io])),
  })
  return busy.length
}

/** A piece must begin where the one before it ended. If it does not, it took a line break in a cell for a row's end. */
async function correctGuesses(workspace: Workspace, plan: Plan, splits: SplitResult[]): Promise<void> {
  for (let index = 1; index < splits.length; index++) {
    if (plan.pieces[plan.splits[index].start].exact) continue
    const { end } = splits[index - 1].pieces.at(-1) as PieceResult
    if (splits[index].pieces.at(0)?.start !== end) splits[index] = await readSplit(workspace, plan, index, end)
  }
}

/** A snapshot that is delivered again keeps the rules that it first came under. */
function snapshotFor({ setting, job }: Plan, state: State, earliest: bigint): StoredSnapshot {
  const { time, config } = setting
  const stored = state.snapshots.find((snapshot) => snapshot.time === time)
  const snapshot = stored ?? { time, fills: config.fillNulls || undefined, pinned: config.keepUnchanged || undefined }
  const startsEarlier = (!stored || job.options.replace) && earliest < snapshotOf(snapshot).earliest
  return startsEarlier ? { ...snapshot, earliest: String(earliest) } : snapshot
}

/** With a time, an import is also a snapshot of its open versions. Without one, no older snapshot can be placed. */
function importedAt({ job, setting }: Plan, newestStart: bigint | undefined): Partial<Sealed['state']> {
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
function planIds({ nextId }: State, pieces: readonly PieceResult[], places: readonly PiecePlace[]): IdPlan {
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

/** The share of a file's memory that counts when only a batch's keys are looked up in it. */
function lookUpShare(rows: number, files: readonly RowFile[]): number {
  const stored = Math.max(
    1,
    files.reduce((sum, file) => sum + (file.role === 'open' ? file.rows : 0), 0),
  )
  return Math.min(1, rows / stored + Math.min(1, (rows * PAGE_ROWS) / stored) / LOOK_UP_DISCOUNT)
}

function loadsOf({ firstKeys, high, offsets }: Spill): Load[] {
  return firstKeys.map((low, block) => ({
    low,
    high: firstKeys[block + 1] ?? high,
    bytes: offsets[block + 1] - offsets[block],
  }))
}

function slicesOf(spills: readonly Spill[], range: KeyRange): RangeTask['spills'] {
  return spills.flatMap(({ path, firstKeys, high, offsets }) => {
    const { start, end } = pagesOf(firstKeys, range)
    return overlaps(firstKeys[0], high, range) ? { path, start: offsets[start], end: offsets[end] } : []
  })
}
