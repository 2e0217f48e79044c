import type { ByteSink } from '../bytes.js'

/** A packed run is made of groups of this many values. */
const GROUP = 8

/** Shorter repeats cost more as a run of their own than they save. */
const MIN_REPEAT = 24

/** Writes values of up to 24 bits as Parquet's hybrid of repeated and bit-packed runs. */
export function writeRuns(values: Uint8Array | Int32Array, start: number, end: number, width: number, to: ByteSink) {
  let written = start
  for (let at = start; at < end; ) {
    const value = values[at]
    let stop = at + 1
    while (stop < end && values[stop] === value) stop++
    if (stop - at < MIN_REPEAT && !(stop === end && at === written)) {
      at += GROUP
      continue
    }
    writePacked(values, written, at, width, to)
    writeRepeat(value, stop - at, width, to)
    at = written = stop
  }
  writePacked(values, written, end, width, to)
}

export function writeRepeat(value: number, count: number, width: number, to: ByteSink): void {
  to.varint(2 * count)
  for (let shift = 0; shift < width; shift += 8) to.byte(value >>> shift)
}

function writePacked(values: Uint8Array | Int32Array, start: number, end: number, width: number, to: ByteSink): void {
  if (start === end) return
  const groups = Math.ceil((end - start) / GROUP)
  to.varint(2 * groups + 1)
  packBits(values, start, end, width, to)
  to.fill(0, groups * width - Math.ceil(((end - start) * width) / 8))
}

/** Least significant bit first. */
export function packBits(values: Uint8Array | Int32Array, start: number, end: number, width: number, to: ByteSink) {
  let at = to.claim(Math.ceil(((end - start) * width) / 8))
  const { bytes } = to
  let pending = 0
  let bits = 0
  for (let i = start; i < end; i++) {
    pending |= values[i] << bits
    for (bits += width; bits >= 8; bits -= 8) {
      bytes[at++] = pending
      pending >>>= 8
    }
  }
  if (bits > 0) bytes[at] = pending
}
