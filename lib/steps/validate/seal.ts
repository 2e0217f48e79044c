/** Once the splits are read: judges the batch as a whole, and gives each range its task. */
import { isAmong } from '../../columns/names.js'
import { mapConcurrently } from '../../concurrently.js'
import { RefusalError } from '../../errors.js'
import { clockOf, startOfTick } from '../../history/clock.js'
import { compareValues } from '../../history/model.js'
import { addIo } from '../../storage/metered.js'
import { PARALLEL_REQUESTS } from '../../storage/ranges.js'
import type { State } from '../../table/state.js'
import type { Objection, PieceResult, Plan, RangeTask, Sealed, SplitResult } from '../documents.js'
import { countMembers } from '../sharing.js'
import { save, type Workspace } from '../staging.js'
import { assignRanges } from './assign.js'
import { checkRows, objectToEmptiness, placesOf, rejectedRows, rowWarnings, tooManyBadRows } from './check-rows.js'
import { checkNoKeyCrowded } from './crowded.js'
import { newsOf, planIds } from './news.js'
import { readSplit } from './split.js'
import { trackColumns } from './track-columns.js'

/** Returns the number of ranges. */
export async function sealRun(workspace: Workspace, plan: Plan, state: State, splits: SplitResult[]): Promise<number> {
  const { job, setting } = plan
  const { config } = setting
  const spent = splits.map(({ io }) => io)
  await correctGuesses(workspace, plan, splits)
  const pieces = splits.flatMap((split) => split.pieces)
  const places = placesOf(plan, pieces)
  checkRows(plan, state, pieces, places)
  const rejected = rejectedRows(plan, pieces, places)
  refuse(tooManyBadRows(rejected, config.maxBadRows))

  const times = (all: (string | undefined)[]) => all.flatMap((time) => (time ? BigInt(time) : [])).sort(compareValues)
  const news = await newsOf(workspace.table, plan, state, pieces, times(pieces.map(({ latest }) => latest)).at(-1))
  const { objection = otherObjection(plan, pieces), ...columnTimes } = trackColumns(plan, pieces, state)
  if (news.snapshot || news.scopes?.added.length) refuse(objection)

  const members = countMembers(plan, state, pieces, news)

  const starts = times([...pieces.map(({ earliest }) => earliest), ...news.truncates.map(({ time }) => time)])
  const horizon = startOfTick(clockOf(config), starts.at(0) ?? BigInt(setting.time))
  const ids = config.idColumn === null ? undefined : planIds(state, pieces, places)
  const shared = {
    setting,
    horizon: String(horizon),
    past: pastOf(state),
    pieces: places.map(({ file, member = '', before }) => ({
      name: job.batch.files[file].uri.split('/').at(-1) + member,
      before,
    })),
    ids,
    replace: job.options.replace === true,
    timeIsIncidental: job.batch.timeSource === 'modified',
    dryRun: job.options.dryRun === true,
  }
  const spills = splits.flatMap((split) => split.spills)
  checkNoKeyCrowded(setting, spills)
  const { ranges, partOf, retired } = assignRanges(plan, state, spills, horizon, news)
  await mapConcurrently(ranges, PARALLEL_REQUESTS, (range, index) =>
    save<RangeTask>(workspace, `range-${index}`, { ...shared, ...partOf(range) }),
  )
  const valued = new Set(pieces.flatMap((piece) => piece.valued))
  // A scope is stored in its columns' types.
  const hasScopes = (name: string) => Boolean(news.scopes?.added.length && isAmong(setting.scope, name))
  await save<Sealed>(workspace, 'sealed', {
    job,
    setting,
    ranges: ranges.length,
    rows: pieces.reduce((sum, piece) => sum + piece.rows, 0),
    skipped: pieces.reduce((sum, piece) => sum + piece.skipped, 0),
    erased: pieces.reduce((sum, piece) => sum + piece.erased, 0),
    rejected: rejected.first,
    members,
    warnings: [...plan.warnings, ...rowWarnings(plan, pieces, places)],
    places,
    objection,
    digests: plan.digests,
    accepted: plan.accepted,
    idle: plan.idle,
    retired,
    ids,
    news,
    state: {
      ...columnTimes,
      untyped: plan.untyped.filter((name) => !valued.has(name) && !hasScopes(name)),
      modeIsOfCall: plan.modeIsOfCall,
      sourceTable: plan.sourceTable,
    },
    sealedAtMs: Date.now(),
    io: addIo(...new Set([plan.io, ...spent, workspace.io])),
  })
  return ranges.length
}

function refuse(objection: Objection | undefined): void {
  if (objection) throw new RefusalError(objection.message, objection)
}

function otherObjection(plan: Plan, pieces: readonly PieceResult[]): Objection | undefined {
  const message = pieces.find((piece) => piece.objection)?.objection
  return message ? { code: 'missing-time-column', message } : objectToEmptiness(plan, pieces)
}

function pastOf({ snapshots, truncates, scopes, lastSequences }: State): RangeTask['past'] {
  return { snapshots, truncates, scopes, lastSequences }
}

/** A piece must begin where the one before it ended. If it does not, it took a line break in a cell for a row's end. */
export async function correctGuesses(workspace: Workspace, plan: Plan, splits: SplitResult[]): Promise<void> {
  for (let index = 1; index < plan.splits.length; index++) {
    if (plan.pieces[plan.splits[index].start].exact) continue
    const { end } = splits[index - 1].pieces.at(-1) as PieceResult
    if (splits[index].pieces.at(0)?.start !== end)
      splits[index] = await readSplit(workspace, plan, index, undefined, end)
  }
}
