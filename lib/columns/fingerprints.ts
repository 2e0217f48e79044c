import { allocate } from '../kernels/memory.js'
import { runKernel } from '../kernels/run.js'
import { type Column, sliceColumn, valueBytes } from './column.js'
import { type Field, widthOf } from './types.js'

export const FINGERPRINT_BYTES = 16

/** The states of this many rows stay in the processor's cache. */
const BLOCK_ROWS = 4096
const STATE_BYTES = 40

/**
 * A keyed hash of each row. Columns count by their ids, in that order, and a null adds nothing, so a row keeps its
 * fingerprint when the table gains a column. `seed` is 16 bytes in hexadecimal. This is part of the stored format.
 */
export function fingerprintsOf(fields: readonly Field[], columns: readonly Column[], seed: string): Uint8Array {
  const { length } = columns[0]
  const order = [...fields.keys()].sort((a, b) => fields[a].id - fields[b].id)
  const fingerprints = allocate(FINGERPRINT_BYTES * length)
  const states = allocate(STATE_BYTES * Math.min(length, BLOCK_ROWS))
  for (let first = 0; first < length; first += BLOCK_ROWS) {
    const count = Math.min(BLOCK_ROWS, length - first)
    runKernel('startHashes', Buffer.from(seed, 'hex'), count, { filled: states })
    for (const index of order) {
      const block = sliceColumn(columns[index], first, first + count)
      const { offsets, valid, type } = block
      runKernel('hashColumn', valueBytes(block), offsets, valid, widthOf(type), fields[index].id, count, {
        changed: states,
      })
    }
    const filled = fingerprints.subarray(FINGERPRINT_BYTES * first, FINGERPRINT_BYTES * (first + count))
    runKernel('finishHashes', { changed: states }, count, { filled })
  }
  return fingerprints
}
