import { runKernel } from '../../../kernels/run.js'
import type { ByteSink } from '../bytes.js'

/** A packed run is made of groups of this many values. */
const GROUP = 8

/** Shorter repeats cost more as a run of their own than they save. */
const MIN_REPEAT = 24

/** Whole groups. It bounds what may have to be copied for a kernel. */
const MAX_RUN = 4096

/** Writes values of up to 24 bits as Parquet's hybrid of repeated and bit-packed runs. */
export function writeRuns(values: Uint8Array | Int32Array, start: number, end: number, width: number, to: ByteSink) {
  const stored = values.BYTES_PER_ELEMENT
  for (let at = start; at < end; ) {
    const rest = values.subarray(at, Math.min(end, at + MAX_RUN))
    const repeated = runKernel('measureRepeat', rest, stored, rest.length)
    const isRun = repeated >= MIN_REPEAT || repeated === rest.length
    const count = isRun ? repeated : runKernel('findRepeat', rest, stored, rest.length, MIN_REPEAT)
    if (isRun) writeRepeat(rest[0], count, width, to)
    else writePacked(values, at, at + count, width, to)
    at += count
  }
}

export function writeRepeat(value: number, count: number, width: number, to: ByteSink): void {
  to.varint(2 * count)
  for (let shift = 0; shift < width; shift += 8) to.byte(value >>> shift)
}

function writePacked(values: Uint8Array | Int32Array, start: number, end: number, width: number, to: ByteSink): void {
  const groups = Math.ceil((end - start) / GROUP)
  to.varint(2 * groups + 1)
  packBits(values, start, end, width, to)
  to.fill(0, groups * width - Math.ceil(((end - start) * width) / 8))
}

/** Least significant bit first. */
export function packBits(values: Uint8Array | Int32Array, start: number, end: number, width: number, to: ByteSink) {
  const bytes = Math.ceil(((end - start) * width) / 8)
  const count = end - start
  runKernel('packBits', values.subarray(start, end), values.BYTES_PER_ELEMENT, count, width, {
    filled: to.roomFor(bytes),
  })
  to.length += bytes
}
