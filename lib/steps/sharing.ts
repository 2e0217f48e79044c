/**
 * A backlog of changes shares commits. Its batches become the members of one job, and each keeps its own time and
 * counts. Whatever would make the result differ from merging them in turn refuses the job, and its halves are tried.
 */
import type { Config } from '../config/schema.js'
import { RefusalError } from '../errors.js'
import type { Batch } from '../sources/batches.js'
import { addIo } from '../storage/metered.js'
import { type ActionCounts, noActions } from '../table/commits.js'
import { layoutOf } from '../table/layout.js'
import type { State } from '../table/state.js'
import { parseInstant } from '../values/instants.js'
import type { News, PieceResult, Plan, RangeResult, RangeTask, Sealed, Tally } from './documents.js'
import type { BatchOptions, Job, MemberSummary, Summary } from './messages.js'

/** Up to this many batches each get a commit of their own. */
const FEW_BATCHES = 20

const MAX_MEMBERS = 500
const MAX_BYTES = 64 * 2 ** 20

/** Some batches in order, in runs that may each share a commit. */
export function groupsOf<T extends { batch: Batch }>(
  due: readonly T[],
  options: BatchOptions,
  config: Config,
  state: State | undefined,
): T[][] {
  const mayShare = (options.mode ?? config.mode) === 'changes' && !options.replace && !options.dryRun
  if (!mayShare || due.length <= FEW_BATCHES) return due.map((one) => [one])
  // A file of a snapshot's time may be that snapshot again.
  const snapshots = new Set(state?.snapshots.map(({ time }) => time))
  const groups: T[][] = []
  let room = 0
  for (const one of due) {
    const isApart = one.batch.timeSource === 'modified' || snapshots.has(timeOf(one.batch))
    const bytes = isApart ? Number.POSITIVE_INFINITY : one.batch.files.reduce((sum, { size }) => sum + size, 1)
    if (bytes > room || groups[groups.length - 1].length === MAX_MEMBERS) {
      groups.push([])
      room = MAX_BYTES
    }
    groups[groups.length - 1].push(one)
    room -= bytes
  }
  return groups
}

/** What to try once a group has been refused. */
export function halvesOf<T>(group: readonly T[]): T[][] {
  const half = Math.ceil(group.length / 2)
  return group.length > 4 ? [group.slice(0, half), group.slice(half)] : group.map((one) => [one])
}

/** The part of a job that says what is merged. */
export function together(batches: readonly Batch[]): Pick<Job, 'batch' | 'members'> {
  if (batches.length === 1) return { batch: batches[0] }
  return {
    batch: { ...batches[batches.length - 1], files: batches.flatMap(({ files }) => files) },
    members: batches.map(({ files, ...batch }) => ({ ...batch, files: files.length })),
  }
}

/** One summary for each batch. The first has the job's requests and warnings. */
export function summariesOf({ members, ...summary }: Summary): Summary[] {
  if (!members) return [summary]
  const { table, version, io, warnings } = summary
  return members.map((member, index) => ({
    table,
    version,
    ...member,
    ...(index === 0 ? { io, ...(warnings && { warnings }) } : { io: addIo() }),
  }))
}

export function timeOf({ at }: Pick<Batch, 'at'>): string {
  return String(parseInstant(at, 'UTC'))
}

/** The time of each member, or of the one batch. */
export function batchTimesOf({ members, setting }: RangeTask): string[] {
  return members?.times ?? [setting.time]
}

/** For each piece of a shared job, its member. */
export function membersOfPieces({ job, pieces }: Plan): number[] {
  const ofFiles = (job.members ?? []).flatMap(({ files }, member) => Array<number>(files).fill(member))
  return pieces.map(({ file }) => ofFiles[file])
}

/** Each member's counts of rows, once the splits are read. Nothing for a job of one batch. */
export function countMembers(plan: Plan, state: State, pieces: readonly PieceResult[], news: News): Sealed['members'] {
  const { job, setting, layouts, untyped } = plan
  if (!job.members) return undefined
  // A column that one member brings is missing from those after it, and takes its type from that one alone.
  const gainsColumns = layoutOf(setting.config, setting.fields).data.some(({ id }) => !(id in state.columnsSince))
  const shapes = new Set(layouts.flatMap(({ fields }) => (fields.length > 0 ? JSON.stringify(fields) : [])))
  const mayDiffer = shapes.size > 1 && (gainsColumns || untyped.length < state.untyped.length)
  const isIrregular = ({ badRows, truncates, erased }: PieceResult) => badRows?.total || truncates?.length || erased
  if (mayDiffer || setting.kind !== 'changes' || news.truncates.length > 0 || pieces.some(isIrregular)) {
    throw new RefusalError('These batches must be merged one at a time.', { code: 'cannot-share' })
  }
  const counts = job.members.map(() => ({ rows: 0, skipped: 0 }))
  membersOfPieces(plan).forEach((member, piece) => {
    counts[member].rows += pieces[piece].rows
    counts[member].skipped += pieces[piece].skipped
  })
  return counts
}

export function reportMembers(
  { job, members: counts }: Sealed,
  results: readonly RangeResult[],
  committed: boolean,
): { members?: MemberSummary[] } {
  if (!job.members || !counts) return {}
  const hasNews = results.some(({ tallies }) => tallies?.some(({ isNews }) => isNews))
  const members = job.members.map(({ at, timeSource }, member) => {
    const tallies = results.flatMap((result) => result.tallies?.[member] ?? [])
    const { actions, duplicates, isNews } = joinTallies(tallies)
    const { rows, skipped } = counts[member]
    // A commit that only stores the configuration is the first batch's.
    const isOwn = hasNews ? isNews : member === 0
    return {
      committed: committed && isOwn,
      at,
      timeSource,
      rows: rows - duplicates,
      duplicates,
      skipped,
      rejected: 0,
      actions,
    }
  })
  return { members }
}

export function joinTallies(tallies: readonly (Omit<Tally, 'isNews'> & Partial<Tally>)[]): Tally {
  const joined: Tally = { actions: noActions(), duplicates: 0, isNews: false }
  for (const { actions, duplicates, isNews = false } of tallies) {
    for (const action of Object.keys(actions) as (keyof ActionCounts)[]) joined.actions[action] += actions[action]
    joined.duplicates += duplicates
    joined.isNews ||= isNews
  }
  return joined
}
