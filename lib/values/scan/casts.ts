import { type DataType, widthOf } from '../../columns/types.js'
import { MICROS_PER_SECOND, SECONDS_PER_DAY } from '../calendar.js'
import { scaleOf } from '../widen.js'
import { offsetOfClock } from '../zone.js'
import { DIGITS_IN_A_DOUBLE, POWERS_OF_TEN, type Scanner, safeDigits, writeInteger, writeLong } from './scanner.js'

function int32At(bytes: Uint8Array, at: number): number {
  return bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24)
}

/** Casts an `int` or a `long` to a `double`, an `int`, a `long` or a `decimal`. */
export function integerCaster(to: DataType): Scanner {
  const [scale, width, isDouble] = [scaleOf(to), widthOf(to), to.kind === 'double']
  const limit = 10 ** Math.min(safeDigits(to) - scale, DIGITS_IN_A_DOUBLE)
  return (bytes, start, end, out, at) => {
    const low = int32At(bytes, start)
    const value = end - start === 4 ? low : int32At(bytes, start + 4) * 2 ** 32 + (low >>> 0)
    if (Math.abs(value) >= limit || scale >= POWERS_OF_TEN.length) return false
    if (isDouble) out.setFloat64(at, value, true)
    else writeInteger(out, at, width, value, POWERS_OF_TEN[scale], 0)
    return true
  }
}

/** Casts a `date` to the instant at which the zone's clocks show its midnight. */
export function midnightCaster(timeZone: string): Scanner {
  return (bytes, start, _end, out, at) => {
    const clock = int32At(bytes, start) * SECONDS_PER_DAY
    if (Math.abs(clock) > 1e12) return false
    writeLong(out, at, clock - offsetOfClock(clock, timeZone), MICROS_PER_SECOND, 0)
    return true
  }
}
