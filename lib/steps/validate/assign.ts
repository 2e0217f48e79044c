/** Cuts a run's keys into ranges, and finds each one's part of the spills and of the table. */
import { type KeyRange, overlaps } from '../../columns/keys.js'
import { filesToRetire, isSmall } from '../../table/compaction.js'
import { type RowFile, reaches } from '../../table/files.js'
import { seedOf } from '../../table/fingerprints.js'
import { cutRanges } from '../../table/ranges.js'
import { deletesFor, type State } from '../../table/state.js'
import { PAGE_ROWS } from '../../table/write-rows.js'
import type { News, Plan, RangeTask, Spill } from '../documents.js'
import { membersOfPieces, timeOf } from '../sharing.js'
import { loadsOf, slicesOf } from '../spill.js'
import { sweepOf } from './sweep.js'

/** Looking keys up in a file takes time but little memory, so a task can take on this many times more of it. */
const LOOK_UP_DISCOUNT = 8

type Part = Pick<
  RangeTask,
  'range' | 'swept' | 'news' | 'spills' | 'files' | 'earlier' | 'deletes' | 'retired' | 'fileBytes' | 'seed' | 'members'
>

/** Leaves out the ranges that have nothing to do. A part is made only when asked for, as all of them can be large. */
export function assignRanges(plan: Plan, state: State, spills: readonly Spill[], horizon: bigint, news: News) {
  const { job, setting } = plan
  const seed =
    setting.kind === 'changes' || (setting.kind === 'import' && setting.config.mode === 'changes')
      ? undefined
      : seedOf(state.files)
  const members = job.members && { times: job.members.map(timeOf), ofPieces: membersOfPieces(plan) }
  const sweep = sweepOf(setting, news)
  const fileBytes = job.taskBytes / 2
  const retired = new Set(filesToRetire(state, fileBytes))
  const isRead = (file: RowFile) => retired.has(file) || (reaches(file, horizon) && sweep.mayNeed(file))
  const read = state.files.filter(isRead)
  const unread = state.files.filter((file) => !isRead(file) && sweep.mayNeed(file))

  const share = sweep.visitsAll
    ? 1
    : lookUpShare(
        spills.reduce((sum, { rows }) => sum + rows, 0),
        read,
      )
  const loads = read.map((file) => ({
    ...file,
    bytes: file.memory * (retired.has(file) ? 1 : share),
    whole: !isSmall(file, fileBytes),
  }))
  const cuts = cutRanges(
    [...spills.flatMap(loadsOf), ...loads],
    job.taskBytes,
    job.options.partitions ?? setting.config.partitions,
  )

  const within = (files: Iterable<RowFile>, range: KeyRange) =>
    [...files].filter(({ low, high }) => overlaps(low, high, range))
  const partOf = (range: KeyRange): Part => {
    const [files, earlier] = [within(read, range), within(unread, range)]
    const deletes = deletesFor(state.deletes, [...files, ...earlier])
    return {
      range,
      ...sweep.partOf(range),
      spills: slicesOf(spills, range),
      files,
      earlier,
      deletes,
      retired: pathsOf(within(retired, range)),
      fileBytes,
      seed,
      members,
    }
  }
  const ranges = cuts.filter(
    (range) => slicesOf(spills, range).length + within(sweep.partOf(range).swept ? read : retired, range).length > 0,
  )
  return { ranges, partOf, retired: pathsOf([...retired]) }
}

function pathsOf(files: readonly RowFile[]): string[] {
  return files.map(({ path }) => path)
}

/** The share of a file's memory that counts when only a batch's keys are looked up in it. */
function lookUpShare(rows: number, files: readonly RowFile[]): number {
  const stored = Math.max(
    1,
    files.reduce((sum, file) => sum + (file.role === 'open' ? file.rows : 0), 0),
  )
  return Math.min(1, rows / stored + Math.min(1, (rows * PAGE_ROWS) / stored) / LOOK_UP_DISCOUNT)
}
