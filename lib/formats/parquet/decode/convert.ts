import { parseFloat16 } from 'hyparquet/src/convert.js'
import { bytesOf, int32sOf, int64sOf, viewOf } from '../../../columns/column.js'
import { allocate } from '../../../kernels/memory.js'
import { MICROS_PER_DAY } from '../../../values/calendar.js'
import type { Values } from '../values.js'

/** Hears of values that cannot be kept as they are, by their number. */
export interface Faults {
  cutNanoseconds: boolean
  report(value: number, fault: string): void
}

/** One step from a physical layout towards a column's. It may overwrite the values that it is given. */
export type Convert = (values: Values, faults: Faults) => Values

const HAS_NANOSECONDS =
  'the value has nanoseconds, and the table keeps microseconds. To cut them, give the column its type under `types`'

const JULIAN_DAY_OF_1970 = 2_440_588
const MAX_MILLIS = (2n ** 63n - 1n) / 1000n

function fixedValues(length: number, data: ArrayBufferView): Values {
  return { length, data: bytesOf(data), offsets: undefined }
}

export const withOffsets: Convert = (values) => {
  if (values.offsets) return values
  const { length, data } = values
  const offsets = new Int32Array(length + 1)
  for (let i = 1; i <= length; i++) offsets[i] = i * (data.length / length)
  return { length, data, offsets }
}

export function extendIntegers(fromBytes: number, toBytes: number, signed: boolean): Convert {
  const [have, want] = [fromBytes / 4, toBytes / 4]
  return ({ length, data }) => {
    const from = int32sOf(data)
    const to = int32sOf(allocate(length * toBytes))
    for (let i = 0; i < length; i++) {
      const sign = signed ? from[i * have + have - 1] >> 31 : 0
      for (let word = 0; word < want; word++) to[i * want + word] = word < have ? from[i * have + word] : sign
    }
    return fixedValues(length, to)
  }
}

/** Two's complement of any length, most significant byte first. */
export function fromBigEndian(width: number): Convert {
  return ({ length, data, offsets }, faults) => {
    const to = allocate(length * width)
    const size = (data.length / length) | 0
    for (let i = 0; i < length; i++) {
      const start = offsets ? offsets[i] : i * size
      let end = offsets ? offsets[i + 1] : start + size
      const sign = end > start && data[start] > 0x7f ? 0xff : 0
      for (let at = i * width; at < (i + 1) * width; at++) to[at] = end > start ? data[--end] : sign
      while (end > start && data[end - 1] === sign) end--
      if (end > start || (to[(i + 1) * width - 1] ^ sign) > 0x7f) {
        to.fill(0, i * width, (i + 1) * width)
        faults.report(i, 'the value has more digits than its type allows')
      }
    }
    return fixedValues(length, to)
  }
}

export const fromFloat16: Convert = ({ length, data }) => {
  const floats = new Float32Array(length)
  for (let i = 0; i < length; i++) floats[i] = parseFloat16(data.subarray(2 * i, 2 * i + 2)) ?? Number.NaN
  return fixedValues(length, floats)
}

export const fromMillis: Convert = (values, faults) => {
  const times = int64sOf(values.data)
  for (let i = 0; i < times.length; i++) {
    const millis = times[i]
    if (millis > MAX_MILLIS || millis < -MAX_MILLIS) faults.report(i, 'the time is too far from 1970 to be kept')
    else times[i] = millis * 1000n
  }
  return values
}

export const fromNanos: Convert = (values, faults) => {
  const times = int64sOf(values.data)
  for (let i = 0; i < times.length; i++) times[i] = microsOf(times[i], i, faults)
  return values
}

/** Nanoseconds of the day, then the Julian day. The sum wraps, as it did when Spark wrote a far date. */
export const fromInt96: Convert = ({ length, data }, faults) => {
  const view = viewOf(data)
  const times = int64sOf(allocate(length * 8))
  for (let i = 0; i < length; i++) {
    const days = BigInt(view.getInt32(12 * i + 8, true) - JULIAN_DAY_OF_1970)
    times[i] = days * MICROS_PER_DAY + microsOf(view.getBigInt64(12 * i, true), i, faults)
  }
  return fixedValues(length, times)
}

/** Cuts towards the past, as dropping the last digits of a written time does. */
function microsOf(nanos: bigint, index: number, faults: Faults): bigint {
  const micros = nanos / 1000n
  if (micros * 1000n === nanos) return micros
  if (!faults.cutNanoseconds) faults.report(index, HAS_NANOSECONDS)
  return nanos < 0n ? micros - 1n : micros
}
