/** Works a key's history out again with no new observation: without some, or in other columns. */
import { BEGINNING, type Time } from './clock.js'
import { horizonFor } from './horizon.js'
import type { Ledger } from './ledger.js'
import type { Frame, Version } from './model.js'
import { type Change, type KeyHistory, recallFrom, replay } from './revise.js'

/** Takes out the key's observations of one time. A truncate goes only if it goes for all keys. */
export function withdraw(history: KeyHistory, time: Time, change: Change, ledger: Ledger): void {
  const recalled = recallFrom(horizonFor(time, history.evidence, change), history, change)
  const others = recalled.observations.filter((one) => one.time !== time || change.after.truncates.includes(one))
  replay(history, recalled, others, change, ledger)
}

/** An observation that left no mark in its tick can go with no change to any row. */
export function hasMarkAt({ versions, evidence }: KeyHistory, time: Time, { clock }: Frame): boolean {
  const tick = clock.tickOf(time)
  return (
    versions.some(({ start, end }) => start === tick || end === tick) ||
    evidence.some((one) => clock.tickOf(one.time) === tick)
  )
}

export function replayAll(history: KeyHistory, change: Change, ledger: Ledger): void {
  const recalled = recallFrom(BEGINNING, history, change)
  replay(history, recalled, recalled.observations, change, ledger)
}

/** Other columns can only make values equal. So nothing changes while neighbours differ in one that all rules track. */
export function mayJoin(versions: readonly Version[], alwaysTracked: readonly number[], { grid }: Frame): boolean {
  return versions.some(({ start, cells, marker }, index) => {
    const previous = versions[index - 1]
    if (previous?.end !== start || previous.marker || marker) return false
    return alwaysTracked.every((column) => grid.same(previous.cells, cells, column))
  })
}
