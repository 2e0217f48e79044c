import type { Column } from '../../../columns/column.js'
import { widthOf } from '../../../columns/types.js'
import { runKernel } from '../../../kernels/run.js'
import type { ByteSink } from '../bytes.js'
import type { Leaf } from '../schema.js'
import { packBits } from './runs.js'

/** Writes values `start` up to `end` of a column that has no nulls. */
export function writePlain(leaf: Leaf, values: Column, start: number, end: number, to: ByteSink): void {
  const { type, data, offsets } = values
  const width = widthOf(type)
  const fixed = data.subarray(start * width, end * width)
  if (offsets) writeArrays(data.subarray(offsets[start], offsets[end]), offsets.subarray(start, end + 1), to)
  else if (type.kind === 'boolean') packBits(data, start, end, 1, to)
  else if (type.kind === 'decimal' && width === 16) writeBigEndian(fixed, leaf.width, to)
  else if (width > leaf.width) writeLowWords(fixed, to)
  else to.append(fixed)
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

function writeBigEndian(values: Uint8Array, width: number, to: ByteSink): void {
  const count = values.length / 16
  runKernel('writeBigEndian', values, count, width, { filled: to.roomFor(count * width) })
  to.length += count * width
}

function writeLowWords(values: Uint8Array, to: ByteSink): void {
  runKernel('resizeIntegers', values, 8, 4, true, values.length / 8, { filled: to.roomFor(values.length / 2) })
  to.length += values.length / 2
}
