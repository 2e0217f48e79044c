/**
 * Most keys that a batch changes have at most a current version, and then plain rows at later and later ticks.
 * What becomes of such a key follows from its pattern: whether it has that version, and what each row is to the last.
 */
import { isNull, readNumbers } from '../../columns/column.js'
import { NO_ROW } from '../../columns/gather.js'
import { ranksOf } from '../../columns/order.js'
import { allocate, allocateFloats, allocateInt32s } from '../../kernels/memory.js'
import { runKernel } from '../../kernels/run.js'
import { batchTimesOf } from '../sharing.js'
import { compareRows } from './differences.js'
import type { Revision } from './revision.js'
import { classifyRows, Row } from './shortcuts.js'

/** What a link is to the one before it. A row that is none of these leaves its key to be settled alone. */
export const Step = { changes: 0, repeats: 1, deletes: 2, lacks: 3 } as const

/** A pattern has two bits for each. */
export const MAX_STEPS = 13

/** Is added to the pattern of a key whose row says that it changed before its snapshot. */
const BACKDATED = 2 ** 30

/** Key `k` has the links from `starts[k]` up to `starts[k + 1]`: its stored version, and then its rows in time order. */
export interface Chains {
  /** For each key, or 0 if it has none. A chain of over `MAX_STEPS` may share its number with any other. */
  patterns: Int32Array
  /** A row of each key. */
  keyRows: Int32Array
  starts: Int32Array
  /** `NO_ROW` for the version of a key that has none, and for the row that a snapshot lacks. */
  rows: Int32Array
  /** These are exact. The first link of a key has only a tick. */
  times: Float64Array
  /** A backdated row has the tick of its own time. */
  ticks: Float64Array
  /** By source row, in a snapshot or an extract that has them. */
  rowTimes: Float64Array | undefined
  steps: Uint8Array
}

/** `groups` are the keys to settle. */
export function findChains(revision: Revision, groups: Int32Array): Chains {
  const linked = link(revision, groups)
  const rowTimes = rowTimesOf(revision)
  const starting = rowTimes ? startingTimes(linked, rowTimes) : linked.times
  const chains = {
    ...linked,
    rowTimes,
    ticks: ticksOf(revision, linked.starts, starting),
    patterns: allocateInt32s(groups.length),
    steps: allocate(linked.rows.length),
  }
  describe(revision, chains)
  const { starts, times, patterns } = chains
  for (let key = 0; rowTimes && key < groups.length; key++) {
    if (patterns[key] !== 0 && starting[starts[key] + 1] < times[starts[key] + 1]) patterns[key] += BACKDATED
  }
  return chains
}

type Linked = Pick<Chains, 'starts' | 'rows' | 'times' | 'keyRows'>

function link(revision: Revision, groups: Int32Array): Linked {
  const { order, starts: bounds } = revision.pool
  const count = groups.length
  // Every other key has a row, and each of these gains a link at most.
  const most = order.length - (bounds.length - 1 - count) + count
  const [starts, rows, times] = [allocateInt32s(count + 1), allocateInt32s(most), allocateFloats(most)]
  const [keyRows, unsorted] = [allocateInt32s(count), allocateInt32s(count)]
  const [kinds, timeOfRow, batchTime] = [plainRows(revision), timesOf(revision), Number(revision.task.setting.time)]
  const filled = [starts, rows, times, keyRows, unsorted].map((filled) => ({ filled }))
  const listed = runKernel('linkRows', groups, count, order, bounds, kinds, timeOfRow, batchTime, ...filled)
  for (const key of unsorted.subarray(0, listed)) {
    const first = starts[key] + 1
    const own = rows.subarray(first, starts[key + 1]).sort((a, b) => timeOfRow[a] - timeOfRow[b])
    for (let at = 0; at < own.length; at++) times[first + at] = timeOfRow[own[at]]
  }
  return { starts, rows: rows.subarray(0, starts[count]), times: times.subarray(0, starts[count]), keyRows }
}

/** As `classifyRows`, but a source row is plain if it is a delete too, and is not if it has anything more to it. */
function plainRows(revision: Revision): Uint8Array {
  const { pool, layout, extras, rules } = revision
  const kinds = classifyRows({ pool, layout, extras: {} }, Number.MAX_SAFE_INTEGER)
  const { deleted, oldImage, setAside, unseen } = extras
  const filled = rules.filled.map((index) => pool.columns[index].valid).filter((valid) => valid !== undefined)
  if (!(oldImage || setAside || unseen || filled.length > 0)) return kinds
  for (let row = 0; row < pool.sourceRows; row++) {
    const isSpecial = oldImage?.data[row] || setAside?.data[row]
    const hasUnseen = (unseen && !isNull(unseen, row)) || filled.some((valid) => valid[row] === 0)
    kinds[row] = isSpecial || (hasUnseen && !deleted?.data[row]) ? Row.other : Row.source
  }
  return kinds
}

/** The time of each source row, and the first tick of each current version. */
function timesOf(revision: Revision): Float64Array {
  const { pool, extras, task, layout } = revision
  const times = allocateFloats(pool.order.length)
  const batchTimes = batchTimesOf(task).map(Number)
  const own = task.setting.kind === 'changes' ? extras.time : undefined
  if (own) readNumbers(own, times)
  else times.fill(batchTimes[0], 0, pool.sourceRows)
  for (let row = 0; (own ? own.valid : task.members) && row < pool.sourceRows; row++) {
    if (!own || isNull(own, row)) times[row] = batchTimes[revision.memberOf(row)]
  }
  pool.slices.forEach(({ file, columns }, index) => {
    if (file.role === 'open') readNumbers(columns[layout.meta.from], times.subarray(pool.firstRows[index]))
  })
  return times
}

/** A row with no time of its own has one that is later than any. */
function rowTimesOf({ task, extras: { time } }: Revision): Float64Array | undefined {
  if (task.setting.kind === 'changes' || !time) return undefined
  const times = allocateFloats(time.length)
  readNumbers(time, times)
  for (let row = 0; time.valid && row < time.length; row++) if (isNull(time, row)) times[row] = Number.POSITIVE_INFINITY
  return times
}

/** When each link would take effect. Several rows of a key are duplicates, and keep their one time. */
function startingTimes({ starts, rows, times }: Linked, rowTimes: Float64Array): Float64Array {
  const starting = times.slice()
  for (let key = 0; key + 1 < starts.length; key++) {
    const link = starts[key] + 1
    if (starts[key + 1] !== link + 1 || rows[link] === NO_ROW) continue
    const time = Math.min(times[link], rowTimes[rows[link]])
    starting[link] = Number.isSafeInteger(time) ? time : Number.NaN
  }
  return starting
}

function ticksOf({ layout: { clock, config } }: Revision, starts: Int32Array, times: Float64Array): Float64Array {
  if (config.validity.type !== 'date') return times
  const ticks = times.slice()
  for (let key = 0; key + 1 < starts.length; key++) {
    for (let at = starts[key] + 1; at < starts[key + 1]; at++) {
      if (!Number.isNaN(times[at])) ticks[at] = Number(clock.tickOf(BigInt(times[at])))
    }
  }
  return ticks
}

/** Only keys whose versions would each outlast the end's offset, and whose sequences never fall, get a pattern. */
function describe(revision: Revision, { starts, rows, ticks, steps, patterns }: Chains): void {
  const { extras, layout, task } = revision
  const gap = Math.max(Number(layout.clock.offset), 1)
  const ranks = task.setting.kind === 'changes' && extras.sequence ? ranksOf(extras.sequence) : undefined
  const [later, earlier] = [allocateInt32s(rows.length), allocateInt32s(rows.length)]
  const filled = [patterns, steps, later, earlier].map((filled) => ({ filled }))
  const count = runKernel(
    'listSteps',
    starts,
    patterns.length,
    rows,
    ticks,
    gap,
    ranks,
    extras.deleted?.data,
    ...filled,
  )
  const { changes, differences } = compareRows(revision, later.subarray(0, count), earlier.subarray(0, count))
  runKernel(
    'makePatterns',
    starts,
    patterns.length,
    rows,
    changes,
    differences,
    { changed: steps },
    { changed: patterns },
  )
}
