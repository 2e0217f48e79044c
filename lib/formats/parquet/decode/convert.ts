import { parseFloat16 } from 'hyparquet/src/convert.js'
import { bytesOf } from '../../../columns/column.js'
import { allocate, allocateInt32s } from '../../../kernels/memory.js'
import { runKernel } from '../../../kernels/run.js'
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

/** Runs a kernel that lists the values that have a fault. */
function reporting(
  faults: Faults,
  length: number,
  fault: string,
  run: (faulty: { filled: Int32Array }) => number,
): void {
  const filled = allocateInt32s(length)
  for (const value of filled.subarray(0, run({ filled }))) faults.report(value, fault)
}

export function extendIntegers(fromBytes: number, toBytes: number, signed: boolean): Convert {
  return ({ length, data }) => {
    const filled = allocate(length * toBytes)
    runKernel('resizeIntegers', data, fromBytes, toBytes, signed, length, { filled })
    return fixedValues(length, filled)
  }
}

/** Two's complement of any length, most significant byte first. */
export function fromBigEndian(width: number): Convert {
  return ({ length, data, offsets }, faults) => {
    const filled = allocate(length * width)
    const [bytes, size] = [data.subarray(offsets?.[0]), (data.length / length) | 0]
    reporting(faults, length, 'the value has more digits than its type allows', (faulty) =>
      runKernel('readBigEndian', bytes, offsets, size, length, width, { filled }, faulty),
    )
    return fixedValues(length, filled)
  }
}

export const fromFloat16: Convert = ({ length, data }) => {
  const floats = new Float32Array(length)
  for (let i = 0; i < length; i++) floats[i] = parseFloat16(data.subarray(2 * i, 2 * i + 2)) ?? Number.NaN
  return fixedValues(length, floats)
}

export const fromMillis: Convert = (values, faults) => {
  const { length, data } = values
  reporting(faults, length, 'the time is too far from 1970 to be kept', (faulty) =>
    runKernel('readMillis', { changed: data }, length, faulty),
  )
  return values
}

/** Of eight bytes, or the twelve of an INT96. */
export const fromNanos: Convert = ({ length, data }, faults) => {
  const filled = allocate(8 * length)
  reporting(faults, length, HAS_NANOSECONDS, (faulty) => {
    const cut = runKernel('readNanos', data, data.length / length, length, { filled }, faulty)
    return faults.cutNanoseconds ? 0 : cut
  })
  return fixedValues(length, filled)
}
