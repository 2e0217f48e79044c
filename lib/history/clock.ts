import type { Config } from '../config/schema.js'
import { MICROS_PER_DAY } from '../values/calendar.js'
import { parseDuration } from '../values/duration.js'
import { parseInstant } from '../values/instants.js'
import { dayOf, startOfDay } from '../values/zone.js'

/** Microseconds since 1970, in UTC. */
export type Time = bigint & { readonly unit?: 'microseconds' }

/** In the unit of the validity columns: days, or microseconds. */
export type Tick = bigint & { readonly unit?: 'ticks' }

/** Before any time. */
export const BEGINNING: Time = -(2n ** 63n)

export interface Clock {
  tickOf(time: Time): Tick
  /** The first instant of a tick. */
  timeOf(tick: Tick): Time
  /** Ticks taken off each end. */
  offset: bigint
  /** What the end column of an open version holds. */
  openEnd: Tick | null
}

export function clockOf({ validity, timeZone }: Config): Clock {
  const offset = parseDuration(validity.endOffset) ?? 0n
  const openEnd = validity.openEnd === null ? null : (parseInstant(validity.openEnd, 'UTC') ?? null)
  if (validity.type !== 'date')
    return { tickOf: (time: bigint) => time, timeOf: (tick: bigint) => tick, offset, openEnd }
  return {
    tickOf: rememberLast((time) => (time === BEGINNING ? time : BigInt(dayOf(time, timeZone)))),
    timeOf: rememberLast((tick) => (tick === BEGINNING ? tick : startOfDay(Number(tick), timeZone))),
    offset: offset / MICROS_PER_DAY,
    openEnd: openEnd === null ? null : BigInt(dayOf(openEnd, 'UTC')),
  }
}

/** The rows of a batch mostly share one time. */
function rememberLast(convert: (value: bigint) => bigint): (value: bigint) => bigint {
  let input: bigint | undefined
  let output = 0n
  return (value) => {
    if (value !== input) {
      output = convert(value)
      input = value
    }
    return output
  }
}

/** What the end column holds for a version that has ended. */
export function shownEnd(clock: Clock, start: Tick, end: Tick): Tick {
  const shown = end - clock.offset
  return shown < start && end > start ? start : shown
}

export function startOfTick(clock: Clock, time: Time): Time {
  return clock.timeOf(clock.tickOf(time))
}
