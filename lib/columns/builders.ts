import { allocate } from '../kernels/memory.js'
import { type Column, fixedColumn, int32sOf, int64sOf } from './column.js'
import type { DataType } from './types.js'

/** Collects a column of dates, times or longs, without keeping an object for each. */
export class IntegerBuilder {
  private values: BigInt64Array = new BigInt64Array(0)
  private words: Int32Array = new Int32Array(0)
  private valid: Uint8Array = new Uint8Array(0)
  private length = 0

  push(value: bigint | null | undefined): void {
    if (value === undefined || value === null) this.pushNumber(undefined)
    else {
      this.pushNumber(0)
      this.values[this.length - 1] = value
    }
  }

  /** For a safe integer, which spares making a `bigint`. */
  pushNumber(value: number | undefined): void {
    if (this.length === this.valid.length) this.grow()
    this.words[2 * this.length] = value ?? 0
    this.words[2 * this.length + 1] = Math.floor((value ?? 0) / 2 ** 32)
    this.valid[this.length++] = Number(value !== undefined)
  }

  finish(type: DataType): Column {
    const { length, words } = this
    const valid = this.valid.subarray(0, length)
    const data =
      type.kind === 'date' ? new Int32Array(length).map((_, row) => words[2 * row]) : this.values.subarray(0, length)
    return fixedColumn(type, data, valid.includes(0) ? valid : undefined)
  }

  private grow(): void {
    const capacity = Math.max(4 * this.length, 1024)
    const [bytes, valid] = [allocate(8 * capacity), allocate(capacity)]
    int32sOf(bytes).set(this.words)
    valid.set(this.valid)
    this.values = int64sOf(bytes)
    this.words = int32sOf(bytes)
    this.valid = valid
  }
}

/** Collects rows, or other integers of 32 bits. */
export class Int32List {
  private values: Int32Array = new Int32Array(0)
  length = 0

  push(value: number): void {
    if (this.length === this.values.length) {
      const grown = int32sOf(allocate(4 * Math.max(4 * this.length, 1024)))
      grown.set(this.values)
      this.values = grown
    }
    this.values[this.length++] = value
  }

  finish(): Int32Array {
    return this.values.subarray(0, this.length)
  }
}
