import { type Column, countBytes, int32sOf } from '../../columns/column.js'
import { allocate, allocateInt32s } from '../../kernels/memory.js'
import { SLACK_BYTES } from '../../kernels/signatures.js'
import { ByteSink } from './bytes.js'

/** Reading a page of byte arrays takes room for their lengths too. This many are allowed for. */
const PAGE_VALUES = 4096

/** Values with no nulls among them, laid out as in a column. */
export type Values = Pick<Column, 'length' | 'data' | 'offsets'>

/** Where the values of one leaf of the schema belong among some rows. */
export interface Levels {
  /** The entries: values, nulls and empty lists. */
  count: number
  /** Definition levels. May be left out when every entry is a value. */
  defs: Uint8Array | undefined
  /** Repetition levels, where the leaf is inside a list or a map. */
  reps: Uint8Array | undefined
}

export interface LeafData extends Levels {
  values: Column
}

/** Collects values of one width, or of varying length where that is 0. */
export class ValueSink {
  readonly width: number
  readonly data: ByteSink
  offsets: Int32Array
  count = 0
  private indexes: Int32Array | undefined

  /** The sizes are guesses. */
  constructor(width: number, count: number, bytes = 0) {
    this.width = width
    this.data = new ByteSink((width ? width * count : bytes + 4 * Math.min(count, PAGE_VALUES)) + SLACK_BYTES)
    this.offsets = int32sOf(allocate(width ? 4 : 4 * (count + 1)))
    this.offsets[0] = 0
  }

  /** Adds `count` values, whose data and end offsets the caller fills in. Returns the number of the first. */
  claim(count: number): number {
    const first = this.count
    this.count += count
    if (this.width === 0 && this.count >= this.offsets.length) {
      const grown = int32sOf(allocate(4 * Math.max(this.count + 1, 2 * this.offsets.length)))
      grown.set(this.offsets.subarray(0, first + 1))
      this.offsets = grown
    }
    return first
  }

  /** Room for the dictionary indexes of values on their way in. The next call may give the same. */
  indexesFor(count: number): Int32Array {
    if (!this.indexes || this.indexes.length < count)
      this.indexes = allocateInt32s(Math.max(count, 2 * (this.indexes?.length ?? 0)))
    return this.indexes.subarray(0, count)
  }

  finish(): Values {
    const offsets = this.width ? undefined : this.offsets.subarray(0, this.count + 1)
    return { length: this.count, data: this.data.written(), offsets }
  }
}

export function countOf(levels: Uint8Array, level: number, start: number, end: number): number {
  return countBytes(levels.subarray(start, end), level)
}

export function bitWidthOf(highest: number): number {
  return 32 - Math.clz32(highest)
}

/** The entry at which a row starts once `rows` others have, or the end of the levels. */
export function endOfRows(reps: Uint8Array, start: number, rows: number): number {
  let end = start
  for (let left = rows; end < reps.length; end++) if (reps[end] === 0 && left-- === 0) break
  return end
}
