import { type Column, int32sOf } from '../../../columns/column.js'
import { widthOf } from '../../../columns/types.js'
import { runKernel } from '../../../kernels/run.js'
import type { ByteSink } from '../bytes.js'
import type { Leaf } from '../schema.js'
import { packBits } from './runs.js'

/** Writes values `start` up to `end` of a column that has no nulls. */
export function writePlain(leaf: Leaf, values: Column, start: number, end: number, to: ByteSink): void {
  const { type, data, offsets } = values
  const width = widthOf(type)
  if (offsets) writeArrays(data.subarray(offsets[start], offsets[end]), offsets.subarray(start, end + 1), to)
  else if (type.kind === 'boolean') packBits(data, start, end, 1, to)
  else if (type.kind === 'decimal' && width === 16) writeBigEndian(data, start, end, leaf.width, to)
  else if (width > leaf.width) writeLowWords(int32sOf(data), start, end, to)
  else to.append(data.subarray(start * width, end * width))
}

/** What `writePlain` takes for all the values, or a little more. */
export function plainBytes(leaf: Leaf, { length, offsets }: Column): number {
  return offsets ? offsets[length] - offsets[0] + 4 * length : length * leaf.width
}

function writeArrays(values: Uint8Array, offsets: Int32Array, to: ByteSink): void {
  const count = offsets.length - 1
  const bytes = values.length + 4 * count
  runKernel('joinArrays', values, offsets, count, { filled: to.roomFor(bytes) })
  to.length += bytes
}

function writeBigEndian(data: Uint8Array, start: number, end: number, width: number, to: ByteSink): void {
  let at = to.claim((end - start) * width)
  const { bytes } = to
  for (let i = start; i < end; i++) {
    for (let byte = width - 1; byte >= 0; byte--) bytes[at++] = data[16 * i + byte]
  }
}

function writeLowWords(words: Int32Array, start: number, end: number, to: ByteSink): void {
  const at = to.claim(4 * (end - start))
  const { view } = to
  for (let i = start; i < end; i++) view.setInt32(at + 4 * (i - start), words[2 * i], true)
}
