/** Sorts a batch's observations of a key in among those that the table has. */
import { type Grid, rowOf } from './cells.js'
import { outranks } from './duplicates.js'
import { compareMoments, compareObservations, type Observation } from './model.js'
import type { Rules } from './rules.js'

export type Answer =
  /** It may push out a `rival` that it outranks. */
  | { is: 'new'; rival?: Observation }
  | { is: 'repeat'; rival: Observation }
  /** `columns` are those that differ, and none if one of the two is a delete. */
  | { is: 'replaces' | 'contradicts'; rival: Observation; columns: number[] }

export interface Call {
  grid: Grid
  replace: boolean
  /** The batch's time is only when its files were last touched, so it does not tell one delivery from another. */
  timeIsIncidental: boolean
}

const NEW: Answer = { is: 'new' }

/** What each of some sorted observations is to the sorted ones that were recalled. */
export function admit(delivered: readonly Observation[], recalled: readonly Observation[], call: Call): Answer[] {
  let first = 0
  return delivered.map((observation) => {
    while (first < recalled.length && compareMoments(recalled[first], observation) < 0) first++
    let end = first
    while (end < recalled.length && compareMoments(recalled[end], observation) === 0) end++
    return end === first ? NEW : answer(observation, recalled.slice(first, end), end === recalled.length, call)
  })
}

function answer(observation: Observation, rivals: Observation[], areNewest: boolean, call: Call): Answer {
  const last = rivals[rivals.length - 1]
  if (outranks(last, observation)) return { is: 'repeat', rival: last }
  const differencesFrom = (rival: Observation) => differences(rival, observation, areNewest, call)
  const isOrdered = observation.rank !== '' && rivals.every(({ rank }) => rank !== observation.rank)
  if (outranks(observation, last) && (last.kind === 'oldImage' || !call.timeIsIncidental || differencesFrom(last))) {
    return { is: 'new', rival: last }
  }
  const twin = rivals.find((rival) => {
    const mayBeTwin =
      rival.rank === '' || observation.rank === '' || call.timeIsIncidental || rival.rank >= observation.rank
    return mayBeTwin && !differencesFrom(rival)
  })
  if (twin && !(call.replace && twin.rowTime !== observation.rowTime)) return { is: 'repeat', rival: twin }
  if (isOrdered) return NEW
  const rival = rivals.find(({ rank }) => rank === observation.rank) ?? last
  return { is: call.replace ? 'replaces' : 'contradicts', rival, columns: differencesFrom(rival) ?? [] }
}

/** Nothing if the two say the same. Only what both compare counts, but a replacement is judged by its own rules. */
function differences(stored: Observation, delivered: Observation, isNewest: boolean, call: Call): number[] | undefined {
  const [ours, theirs] = [delivered.cells, stored.cells]
  if (ours === undefined || theirs === undefined) return ours === theirs ? undefined : []
  const { tracked, overwritten, json } = delivered.rules
  // A version is overwritten in place, so of what a snapshot saw there only the newest is sure to be known.
  const isExact = isNewest || (stored.kind !== 'snapshot' && stored.rules.origin !== 'format-1')
  const isJudged = (column: number) =>
    call.replace ||
    (compares(stored.rules, column) && (isExact || (tracked.includes(column) && stored.rules.tracked.includes(column))))
  const asJson = [...json, ...stored.rules.json]
  const columns = [...tracked, ...overwritten].filter(
    (column) => !call.grid.same(ours, theirs, column, asJson) && isJudged(column),
  )
  return columns.length > 0 ? columns : undefined
}

function compares({ ignored }: Rules, column: number): boolean {
  return !ignored.includes(column)
}

/** The observations once the answers are acted on, in order. */
export function admitted(
  delivered: readonly Observation[],
  answers: readonly Answer[],
  recalled: readonly Observation[],
  grid: Grid,
): readonly Observation[] {
  if (recalled.length === 0) return delivered
  const gone = new Set<Observation | undefined>()
  const added = delivered.flatMap((observation, index) => {
    const answer = answers[index]
    if (answer.is === 'repeat' || answer.is === 'contradicts') return []
    gone.add(answer.rival)
    return answer.is === 'new' ? observation : corrected(answer.rival, observation, answer.columns, grid)
  })
  return [...recalled.filter((observation) => !gone.has(observation)), ...added].sort(compareObservations)
}

/** A replacement touches only the columns that differ, and keeps the old rules if those compared them. */
function corrected(stored: Observation, delivered: Observation, columns: number[], grid: Grid): Observation {
  const [ours, theirs] = [delivered.cells, stored.cells]
  const cells =
    ours === undefined || theirs === undefined ? ours : grid.with(theirs, columns, (column) => rowOf(ours, column))
  const rules = columns.every((column) => compares(stored.rules, column)) ? stored.rules : delivered.rules
  return { ...delivered, rank: stored.rank, cells, rules }
}
