import { allocateLasting } from '../../../kernels/memory.js'
import { runKernel } from '../../../kernels/run.js'
import { ByteSink } from '../bytes.js'
import * as snappy from '../snappy.js'

// What these functions return lasts until the next call.
const store = new ByteSink(0, allocateLasting)

export function compressSnappy(bytes: Uint8Array): Uint8Array {
  return snappy.compressSnappy(bytes, store)
}

/** The values between the first and the last of `offsets`, as plain byte arrays. */
export function joinArrays(data: Uint8Array, offsets: Int32Array): Uint8Array {
  const count = offsets.length - 1
  const values = data.subarray(offsets[0], offsets[count])
  store.length = 0
  const filled = store.roomFor(values.length + 4 * count)
  runKernel('joinArrays', values, offsets, count, { filled })
  return filled.subarray(0, values.length + 4 * count)
}
