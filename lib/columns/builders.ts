import { bytesOf, type Column, fixedColumn, int32sOf } from './column.js'
import type { DataType } from './types.js'

/** Collects a column of dates, times or longs, without keeping an object for each. */
export class IntegerBuilder {
  private values = new BigInt64Array(64)
  private valid = new Uint8Array(64)
  private length = 0

  push(value: bigint | null | undefined): void {
    if (this.length === this.values.length) this.grow()
    if (value !== undefined && value !== null) {
      this.values[this.length] = value
      this.valid[this.length] = 1
    }
    this.length++
  }

  finish(type: DataType): Column {
    const values = this.values.subarray(0, this.length)
    const valid = this.valid.subarray(0, this.length)
    const data = type.kind === 'date' ? lowWords(values) : values
    return fixedColumn(type, data, valid.includes(0) ? valid : undefined)
  }

  private grow(): void {
    const [values, valid] = [new BigInt64Array(4 * this.length), new Uint8Array(4 * this.length)]
    values.set(this.values)
    valid.set(this.valid)
    this.values = values
    this.valid = valid
  }
}

function lowWords(values: BigInt64Array): Int32Array {
  const words = int32sOf(bytesOf(values))
  return new Int32Array(values.length).map((_, row) => words[2 * row])
}
