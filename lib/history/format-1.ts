/** Format 1 did not record the rules that an observation came under. Its versions show where a guess at them is wrong. */
import { isUnseen } from './cells.js'
import type { Tick } from './clock.js'
import type { Frame, Observation, Version } from './model.js'
import { seesChange } from './rules.js'

/** Amends the guessed rules of sorted observations, so that playing them neither joins nor splits a stored version. */
export function agreeWithVersions(
  observations: Observation[],
  versionAt: (tick: Tick) => Version | undefined,
  { clock, grid, mayJoin }: Frame,
): Observation[] {
  const tickOf = ({ rowTime, time }: Observation) => clock.tickOf(rowTime ?? time)
  observations.forEach((observation, index) => {
    const { cells, rules } = observation
    if (rules.origin !== 'format-1' || cells === undefined) return
    const tick = tickOf(observation)
    const version = versionAt(tick)
    const next = observations.at(index + 1)
    if (!version || version.marker || (next && tickOf(next) === tick)) return
    const passed = rules.tracked.filter(
      (column) => !isUnseen(cells, column) && !grid.same(version.cells, cells, column),
    )
    const previous = version.start === tick ? versionAt(tick - 1n) : undefined
    if (previous && !previous.marker && !mayJoin?.(tick) && !seesChange(rules, previous.cells, cells, grid)) {
      observations[index] = { ...observation, rules: { ...rules, keepUnchanged: true } }
    } else if (version.start !== tick && passed.length > 0) {
      const tracked = rules.tracked.filter((column) => !passed.includes(column))
      observations[index] = { ...observation, rules: { ...rules, tracked, ignored: [...rules.ignored, ...passed] } }
    }
  })
  return observations
}
