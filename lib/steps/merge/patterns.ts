/**
 * Most keys that a batch changes have at most a current version, and then plain rows at later and later ticks.
 * What becomes of such a key follows from its pattern: whether it has that version, and what each row is to the last.
 */
import { isNull, readNumbers } from '../../columns/column.js'
import { markDifferences } from '../../columns/compare.js'
import { NO_ROW } from '../../columns/gather.js'
import { ranksOf } from '../../columns/order.js'
import { allocate, allocateFloats, allocateInt32s } from '../../kernels/memory.js'
import type { Revision } from './revision.js'
import { classifyRows, Row } from './shortcuts.js'

/** What a link is to the one before it. A row that is none of these leaves its key to be settled alone. */
export const Step = { changes: 0, repeats: 1, deletes: 2, lacks: 3 } as const

/** Key `k` has the links from `starts[k]` up to `starts[k + 1]`: its stored version, and then its rows in time order. */
export interface Chains {
  /** 1 for each key that has a chain. */
  isPlain: Uint8Array
  starts: Int32Array
  /** `NO_ROW` for the version of a key that has none, and for the row that a snapshot lacks. */
  rows: Int32Array
  /** These are exact. The first link of a key has no time. */
  times: Float64Array
  ticks: Float64Array
  steps: Uint8Array
}

/** `groups` are the keys to settle. */
export function findChains(revision: Revision, groups: Int32Array): Chains {
  const { pool, task } = revision
  let links = 0
  for (let key = 0; key < groups.length; key++) links += pool.starts[groups[key] + 1] - pool.starts[groups[key]] + 1
  const chains: Chains = {
    isPlain: allocate(groups.length),
    steps: allocate(links),
    starts: allocateInt32s(groups.length + 1),
    rows: allocateInt32s(links),
    times: allocateFloats(links),
    ticks: allocateFloats(links),
  }
  const kinds = plainRows(revision)
  link(chains, groups, pool.order, pool.starts, kinds, timesOf(revision), Number(task.setting.time))
  checkOrder(revision, chains)
  describe(revision, chains)
  return chains
}

/** As `classifyRows`, but a source row is plain if it is a delete too, and is not if it has anything more to it. */
function plainRows(revision: Revision): Uint8Array {
  const { pool, extras, rules, task } = revision
  const kinds = classifyRows(revision, Number.MAX_SAFE_INTEGER)
  const { deleted, oldImage, setAside, unseen, time } = extras
  const filled = rules.filled.map((index) => pool.columns[index].valid).filter((valid) => valid !== undefined)
  const ownTime = task.setting.kind === 'changes' ? undefined : time
  if (!(deleted || oldImage || ownTime || filled.length > 0)) return kinds
  for (let row = 0; row < pool.sourceRows; row++) {
    const isSpecial = oldImage?.data[row] || setAside?.data[row] || (ownTime && !isNull(ownTime, row))
    const hasUnseen = (unseen && !isNull(unseen, row)) || filled.some((valid) => valid[row] === 0)
    kinds[row] = isSpecial || (hasUnseen && !deleted?.data[row]) ? Row.other : Row.source
  }
  return kinds
}

/** The time of each source row, and the first tick of each current version. */
function timesOf(revision: Revision): Float64Array {
  const { pool, extras, task, layout } = revision
  const times = allocateFloats(pool.order.length)
  const batchTimes = (task.members?.times ?? [task.setting.time]).map(Number)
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

/** Up to this many are sorted by insertion. */
const FEW_LINKS = 16

/** A key that has any other row is left with no links. */
function link(
  { starts, rows, times }: Chains,
  groups: Int32Array,
  order: Int32Array,
  bounds: Int32Array,
  kinds: Uint8Array,
  timeOfRow: Float64Array,
  batchTime: number,
): void {
  let end = 0
  for (let key = 0; key < groups.length; key++) {
    const first = end++
    let isPlain = true
    starts[key] = first
    rows[first] = NO_ROW
    for (let place = bounds[groups[key]]; isPlain && place < bounds[groups[key] + 1]; place++) {
      const row = order[place]
      const time = timeOfRow[row]
      let at = first
      if (kinds[row] === Row.dead) continue
      if (kinds[row] === Row.source) {
        for (at = end++; end - first <= FEW_LINKS && at > first + 1 && times[at - 1] > time; at--) {
          rows[at] = rows[at - 1]
          times[at] = times[at - 1]
        }
      } else isPlain = kinds[row] === Row.steady && rows[first] === NO_ROW
      rows[at] = row
      times[at] = time
      isPlain &&= Math.abs(time) <= Number.MAX_SAFE_INTEGER
    }
    if (end === first + 1) {
      rows[end] = NO_ROW
      times[end++] = batchTime
    }
    if (!isPlain) end = first
    if (end - first > FEW_LINKS) sortLinks(rows.subarray(first + 1, end), times.subarray(first + 1, end), timeOfRow)
  }
  starts[groups.length] = end
}

function sortLinks(rows: Int32Array, times: Float64Array, timeOfRow: Float64Array): void {
  rows.sort((a, b) => timeOfRow[a] - timeOfRow[b])
  for (let at = 0; at < rows.length; at++) times[at] = timeOfRow[rows[at]]
}

/** Keeps the keys whose versions would each outlast the end's offset, and whose sequences never fall. */
function checkOrder({ layout: { clock, config }, extras, task }: Revision, chains: Chains): void {
  const { isPlain, starts, rows, times, ticks } = chains
  const gap = Math.max(Number(clock.offset), 1)
  const inDays = config.validity.type === 'date'
  const ranks = task.setting.kind === 'changes' && extras.sequence ? ranksOf(extras.sequence) : undefined
  for (let key = 0; key < isPlain.length; key++) {
    const first = starts[key]
    let isOrdered = first < starts[key + 1]
    if (isOrdered) ticks[first] = rows[first] === NO_ROW ? Number.NEGATIVE_INFINITY : times[first]
    for (let at = first + 1; isOrdered && at < starts[key + 1]; at++) {
      ticks[at] = inDays ? Number(clock.tickOf(BigInt(times[at]))) : times[at]
      isOrdered =
        ticks[at] - ticks[at - 1] >= gap && !(ranks && at > first + 1 && ranks[rows[at]] < ranks[rows[at - 1]])
    }
    isPlain[key] = Number(isOrdered)
  }
}

/** Gives each link its step. */
function describe({ pool, extras, rules, allRules }: Revision, chains: Chains): void {
  const [later, earlier] = [allocateInt32s(chains.rows.length), allocateInt32s(chains.rows.length)]
  const count = listPairs(chains, extras.deleted?.data ?? new Uint8Array(), later, earlier)
  const differences = (columns: number[], known: Uint8Array) => {
    const compared = columns.map((index) => pool.columns[index])
    markDifferences(compared, later.subarray(0, count), earlier.subarray(0, count), known)
    return known
  }
  // JSON, and a float that was widened, may be the same though their bytes differ.
  const loose = [...rules.json, ...allRules.flatMap(({ floats }) => floats)]
  const telling = rules.tracked.filter((index) => !loose.includes(index))
  const changes = differences(telling, allocate(count).fill(0))
  const others = [...rules.tracked, ...rules.overwritten, ...rules.ignored].filter((index) => !telling.includes(index))
  judgePairs(chains, changes, differences(others, changes.slice()))
}

/** Lists the rows that follow one with cells, and those before them. Each is taken to repeat until they are compared. */
function listPairs(
  { isPlain, starts, rows, steps }: Chains,
  deleted: Uint8Array,
  later: Int32Array,
  earlier: Int32Array,
): number {
  let count = 0
  for (let key = 0; key < isPlain.length; key++) {
    let follows = isPlain[key] === 1 && rows[starts[key]] !== NO_ROW
    for (let at = starts[key] + 1; isPlain[key] && at < starts[key + 1]; at++) {
      const row = rows[at]
      const isGone = row === NO_ROW || (row < deleted.length && deleted[row] === 1)
      steps[at] = isGone ? (row === NO_ROW ? Step.lacks : Step.deletes) : follows ? Step.repeats : Step.changes
      later[count] = row
      earlier[count] = rows[at - 1]
      count += Number(steps[at] === Step.repeats)
      follows = !isGone
    }
  }
  return count
}

function judgePairs({ isPlain, starts, steps }: Chains, changes: Uint8Array, differs: Uint8Array): void {
  for (let key = 0, pair = 0; key < isPlain.length; key++) {
    for (let at = starts[key] + 1, end = isPlain[key] ? starts[key + 1] : 0; at < end; at++) {
      if (steps[at] !== Step.repeats) continue
      if (changes[pair]) steps[at] = Step.changes
      else if (differs[pair]) isPlain[key] = 0
      pair++
    }
  }
}
