/** The one place where a key's observations become its versions. */
import type { Action, Observation, Rules, Version } from './model.js'
import type { Values } from './values.js'

/** What an observation did to its key. */
export interface Step {
  observation: Observation
  before: Values | undefined
  after: Values | undefined
  action: Action
  /** It took effect at its row time, before its snapshot. */
  early: boolean
  tick: bigint
}

export function classify(before: Values | undefined, after: Values | undefined, rules: Rules): Action {
  if (before === undefined) return after === undefined ? 'NOACTION' : 'INSERT'
  if (after === undefined) return 'DELETE'
  return rules.comparer.sameTracked(before, after) ? 'NOACTION' : 'UPSERT'
}

/** Applies sorted observations to the version that held just before them, if one did. */
export function play(seed: Version | undefined, observations: readonly Observation[], rules: Rules): Step[] {
  let before = seed?.marker ? undefined : seed?.values
  return observations.map((observation, index) => {
    const { time, rowTime, fills, pinned } = observation
    const values = observation.counted ?? observation.values
    const after = fills && values !== undefined && before !== undefined ? rules.comparer.fill(values, before) : values
    const action = pinned && before !== undefined && after !== undefined ? 'UPSERT' : classify(before, after, rules)
    const early =
      rowTime !== undefined && action !== 'NOACTION' && (index === 0 || rowTime > observations[index - 1].time)
    const step = { observation, before, after, action, early, tick: rules.clock.tickOf(early ? rowTime : time) }
    before = after
    return step
  })
}

export interface BuiltVersion extends Version {
  /** The observation that starts it. The seed has none. */
  cause: Observation | undefined
}

export function versionsOf(seed: Version | undefined, steps: readonly Step[], rules: Rules): BuiltVersion[] {
  const versions: BuiltVersion[] = []
  const begin = (start: bigint, values: Values, marker: boolean, cause: Observation | undefined) => {
    const last = versions.at(-1)
    if (last && last.end === undefined) last.end = start
    versions.push({ start, end: undefined, values, marker, deleted: marker, cause })
  }
  if (seed) begin(seed.start, seed.values, seed.marker, undefined)
  let pinned = false
  steps.forEach(({ observation, after, tick }, index) => {
    pinned ||= observation.pinned
    // The last observation of a tick stands for it, so no version is empty.
    if (index + 1 < steps.length && steps[index + 1].tick === tick) return
    const last = versions.at(-1)
    const live = last && last.end === undefined && !last.marker ? last : undefined
    if (after !== undefined) {
      if (live && !pinned && rules.comparer.sameTracked(live.values, after)) {
        live.values = rules.comparer.overwrite(live.values, after)
      } else begin(tick, after, false, observation)
    } else if (live && rules.deletes === 'marker') {
      begin(tick, live.values, true, observation)
    } else if (live) {
      live.end = tick
      live.deleted = rules.hasDeletedColumn
    }
    pinned = false
  })
  return versions
}
