/** Lists that grow at the end. Many values at once are added by `claim`, and written straight into `values`. */
import { allocate, allocateFloats, allocateInt32s } from '../kernels/memory.js'
import { runKernel } from '../kernels/run.js'
import { type Column, fixedColumn, ifAnyNull, int64sOf } from './column.js'
import { type DataType, widthOf } from './types.js'

abstract class List<Values extends Int32Array | Float64Array> {
  values: Values
  length = 0

  constructor(private readonly make: (length: number) => Values) {
    this.values = make(0)
  }

  /** Adds `count` values for the caller to fill, and returns the place of the first. `values` may be another afterwards. */
  claim(count: number): number {
    if (this.length + count > this.values.length) {
      const grown = this.make(Math.max(this.length + count, 4 * this.length, 256))
      grown.set(this.values.subarray(0, this.length))
      this.values = grown
    }
    this.length += count
    return this.length - count
  }

  repeat(value: number, count: number): void {
    const at = this.claim(count)
    this.values.fill(value, at, at + count)
  }
}

/** Collects rows, or other integers of 32 bits. */
export class Int32List extends List<Int32Array> {
  constructor() {
    super(allocateInt32s)
  }

  push(value: number): void {
    const at = this.claim(1)
    this.values[at] = value
  }

  finish(): Int32Array {
    return this.values.subarray(0, this.length)
  }
}

/** Collects a column of dates, times or longs as numbers, in which NaN stands for none. */
export class IntegerBuilder extends List<Float64Array> {
  /** By their place, those that a number cannot hold. */
  private readonly large = new Map<number, bigint>()

  constructor() {
    super(allocateFloats)
  }

  push(value: bigint | null | undefined): void {
    const at = this.claim(1)
    const number = Number(value ?? Number.NaN)
    this.values[at] = number
    if (Math.abs(number) > Number.MAX_SAFE_INTEGER) this.large.set(at, value as bigint)
  }

  /** Where there is none, it has `otherwise`, or else null. */
  finish(type: DataType, otherwise?: bigint | null): Column {
    const { length } = this
    const [data, valid] = [allocate(widthOf(type) * length), allocate(length)]
    const fallback = BigInt64Array.of(otherwise ?? 0n)
    const filled = [{ filled: data }, { filled: valid }] as const
    runKernel('makeIntegers', this.values.subarray(0, length), length, widthOf(type), fallback, ...filled)
    const longs = int64sOf(data)
    for (const [at, value] of this.large) longs[at] = value
    return fixedColumn(type, data, typeof otherwise === 'bigint' ? undefined : ifAnyNull(valid))
  }
}
