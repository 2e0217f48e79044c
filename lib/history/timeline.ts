/** The one place where a key's observations become its versions. */
import { type Cells, type Grid, isUnseen, rowOf } from './cells.js'
import type { Tick } from './clock.js'
import { type Action, type Frame, keptCells, type Observation, type Version } from './model.js'
import { type Rules, seesChange } from './rules.js'

export function classify(before: Cells | undefined, seen: Cells | undefined, rules: Rules, grid: Grid): Action {
  if (before === undefined) return seen === undefined ? 'NOACTION' : 'INSERT'
  if (seen === undefined) return 'DELETE'
  return rules.keepUnchanged || seesChange(rules, before, seen, grid) ? 'UPSERT' : 'NOACTION'
}

/** What an observation did to its key. */
export interface Step {
  observation: Observation
  before: Cells | undefined
  after: Cells | undefined
  action: Action
  /** It took effect at its row time, before its snapshot. */
  early: boolean
}

export interface BuiltVersion extends Version {
  /** The observation that starts it. The seed has none. */
  cause: Observation | undefined
}

/** What a version held until it was overwritten in place. */
export interface Former {
  until: Tick
  cells: Cells
}

export interface Timeline {
  steps: Step[]
  versions: BuiltVersion[]
  formers: Former[]
}

/** Applies sorted observations to the version that held just before them, if one did. */
export function play(seed: Version | undefined, observations: readonly Observation[], frame: Frame): Timeline {
  const { clock, grid } = frame
  const timeline: Timeline = { steps: [], versions: [], formers: [] }
  if (seed) begin(timeline, seed.start, seed.cells, seed.marker, undefined)
  const { steps } = timeline
  let state = liveVersion(timeline)?.cells
  let tick: Tick = 0n
  let firstOfTick = 0
  let acted = false
  for (const observation of observations) {
    const { time, rowTime, cells, rules } = observation
    const previous = steps.length > 0 ? steps[steps.length - 1].observation : undefined
    const early =
      rowTime !== undefined &&
      (!previous || rowTime > previous.time) &&
      classify(state, cells, rules, grid) !== 'NOACTION'
    const ownTick = clock.tickOf(early ? rowTime : time)
    if (previous && ownTick !== tick) {
      state = endTick(timeline, tick, firstOfTick, acted, frame)
      firstOfTick = steps.length
      acted = false
    }
    tick = ownTick
    const action = classify(state, cells, rules, grid)
    acted ||= action !== 'NOACTION'
    let after: Cells | undefined
    if (cells === undefined) after = undefined
    else if (state === undefined) after = grid.fill(cells, undefined)
    else after = acted ? grid.fill(keptCells(observation, grid) as Cells, state) : overwrite(state, cells, rules, grid)
    steps.push({ observation, before: state, after, action, early })
    state = after
  }
  if (steps.length > 0) endTick(timeline, tick, firstOfTick, acted, frame)
  return timeline
}

/** The state in which a tick ends stands for all of it, so no version is empty. Returns what then holds. */
function endTick(timeline: Timeline, tick: Tick, first: number, acted: boolean, frame: Frame): Cells | undefined {
  const { steps, formers } = timeline
  const { after, observation } = steps[steps.length - 1]
  const live = liveVersion(timeline)
  if (after === undefined) {
    if (live && frame.deletes === 'marker') begin(timeline, tick, live.cells, true, observation)
    else if (live) {
      live.end = tick
      live.deleted = frame.hasDeletedColumn
    }
    return undefined
  }
  let cells = live?.cells
  for (let index = first; index < steps.length && cells !== undefined; index++) {
    const { rules } = steps[index].observation
    const changed = acted && classify(live?.cells, after, rules, frame.grid) !== 'NOACTION'
    cells = changed ? undefined : overwrite(cells, after, rules, frame.grid)
  }
  if (!live || cells === undefined) {
    begin(timeline, tick, after, false, observation)
    return after
  }
  if (cells !== live.cells && frame.remembered.some((column) => rowOf(cells, column) !== rowOf(live.cells, column))) {
    formers.push({ until: tick, cells: live.cells })
  }
  live.cells = cells
  return cells
}

function overwrite(cells: Cells, seen: Cells, { overwritten, json }: Rules, grid: Grid): Cells {
  if (overwritten.length === 0) return cells
  return grid.with(cells, overwritten, (column) =>
    isUnseen(seen, column) || grid.same(cells, seen, column, json) ? undefined : rowOf(seen, column),
  )
}

function liveVersion({ versions }: Timeline): BuiltVersion | undefined {
  const last = versions.at(-1)
  return last && last.end === undefined && !last.marker ? last : undefined
}

function begin({ versions }: Timeline, start: Tick, cells: Cells, marker: boolean, cause: Observation | undefined) {
  const last = versions.at(-1)
  if (last && last.end === undefined) last.end = start
  versions.push({ start, end: undefined, cells, marker, deleted: marker, cause })
}
