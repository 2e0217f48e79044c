import { runKernel } from '../../../kernels/run.js'
import { ByteReader } from '../bytes.js'
import { check } from '../damage.js'
import { bitWidthOf } from '../values.js'

/** Fewer do not repay a call of the kernel that reads run after run. */
const MANY_VALUES = 64

const passed = new Int32Array(1)

/** Parquet's hybrid of repeated and bit-packed runs, read a part at a time: a few bytes can stand for millions. */
export class RunReader {
  private readonly reader: ByteReader
  private readonly width: number
  /** The values left in this run. */
  private left = 0
  private packed = false
  private value = 0
  /** Where the next packed value is, in bits. */
  private bit = 0

  constructor(bytes: Uint8Array, width: number) {
    check(width <= 32, 'a bit width is over 32')
    this.reader = new ByteReader(bytes)
    this.width = width
  }

  /** One bit for each value, with no header. */
  static ofBits(bytes: Uint8Array): RunReader {
    const runs = new RunReader(bytes, 1)
    runs.startPacked(8 * bytes.length)
    return runs
  }

  /** Passes the next `count` values if one run says that they all equal `value`. */
  skipIfAll(value: number, count: number): boolean {
    while (this.left === 0) this.nextRun()
    if (this.packed || this.value !== value || this.left < count) return false
    this.left -= count
    return true
  }

  read(into: Uint8Array | Int32Array, start: number, count: number): void {
    for (let at = start, end = start + count; at < end; ) {
      if (this.left === 0 && end - at >= MANY_VALUES) at += this.readWholeRuns(into.subarray(at, end))
      if (at === end) return
      while (this.left === 0) this.nextRun()
      const stop = Math.min(end, at + this.left)
      if (this.packed) this.unpack(into, at, stop)
      else if (stop - at > 16) into.fill(this.value, at, stop)
      else for (let i = at; i < stop; i++) into[i] = this.value
      this.left -= stop - at
      at = stop
    }
  }

  skip(count: number): void {
    for (let rest = count; rest > 0; ) {
      while (this.left === 0) this.nextRun()
      const step = Math.min(rest, this.left)
      this.bit += step * this.width
      this.left -= step
      rest -= step
    }
  }

  private readWholeRuns(filled: Uint8Array | Int32Array): number {
    const { reader, width } = this
    // No run takes more than six bytes for a value.
    const bytes = reader.bytes.subarray(reader.offset, reader.offset + 6 * filled.length)
    const count = runKernel(
      'readRuns',
      bytes,
      bytes.length,
      width,
      filled.length,
      filled.BYTES_PER_ELEMENT,
      { filled },
      { filled: passed },
    )
    reader.skip(passed[0])
    return count
  }

  private nextRun(): void {
    const { reader, width } = this
    const header = reader.varint()
    check(header < 2 ** 32, 'a run is too long')
    if (header & 1) {
      this.startPacked(8 * (header >>> 1))
      return
    }
    this.packed = false
    this.left = header >>> 1
    this.value = 0
    for (let shift = 0; shift < width; shift += 8) this.value |= reader.byte() << shift
    check(bitWidthOf(this.value) <= width, 'a value is wider than its run allows')
  }

  /** Some writers leave out the padding of the last run. */
  private startPacked(count: number): void {
    const { reader, width } = this
    const bytes = Math.min((count / 8) * width, reader.left)
    this.packed = width > 0
    this.value = 0
    this.left = width > 0 ? Math.floor((8 * bytes) / width) : count
    this.bit = 8 * reader.skip(bytes)
  }

  private unpack(into: Int32Array | Uint8Array, start: number, end: number): void {
    const { bit, width } = this
    const at = Math.floor(bit / 8)
    const filled = into.subarray(start, end)
    this.bit += filled.length * width
    const bytes = this.reader.bytes.subarray(at, Math.ceil(this.bit / 8))
    runKernel('unpackBits', bytes, bit - 8 * at, width, filled.length, into.BYTES_PER_ELEMENT, { filled })
  }
}

/** The 32 bits from `shift` bits into a byte. Those past the end are 0. */
export function bitsAt(bytes: Uint8Array, at: number, shift: number): number {
  let word = bytes[at] >> shift
  const count = Math.min(5, bytes.length - at)
  for (let i = 1; i < count && 8 * i - shift < 32; i++) word |= bytes[at + i] << (8 * i - shift)
  return word
}
