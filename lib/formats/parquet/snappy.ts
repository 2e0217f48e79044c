/** hysnappy allocates each page anew, which took half the time of reading a file. */
import { runKernel } from '../../kernels/run.js'
import type { ByteSink } from './bytes.js'

// Both put their result in `store`, in place of what it held.

/** The `size` bytes that Snappy's elements stand for, unless they are malformed or stand for another number. */
export function uncompressSnappy(elements: Uint8Array, size: number, store: ByteSink): Uint8Array | undefined {
  store.length = 0
  const filled = store.roomFor(size)
  return runKernel('uncompress', elements, elements.length, { filled }, size) ? filled.subarray(0, size) : undefined
}

export function compressSnappy(bytes: Uint8Array, store: ByteSink): Uint8Array {
  store.length = 0
  const filled = store.roomFor(32 + Math.ceil((7 * bytes.length) / 6))
  return filled.subarray(0, runKernel('compress', bytes, bytes.length, { filled }))
}
