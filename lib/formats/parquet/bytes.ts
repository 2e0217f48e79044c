import { copyBytes, viewOf } from '../../columns/column.js'
import { allocate } from '../../kernels/memory.js'
import { SLACK_BYTES } from '../../kernels/signatures.js'
import { check } from './damage.js'

/** Bytes that grow at the end. What lies past `length` is not cleared. */
export class ByteSink {
  bytes: Uint8Array
  view: DataView
  length = 0

  constructor(capacity = 64) {
    this.bytes = capacity <= 64 ? new Uint8Array(capacity) : allocate(capacity)
    this.view = viewOf(this.bytes)
  }

  /** What can be added without moving. */
  get room(): number {
    return this.bytes.length - this.length
  }

  /** Makes room for `count` more bytes. `bytes` and `view` may be others afterwards. */
  reserve(count: number): void {
    if (count <= this.room) return
    const grown = allocate(Math.max(this.length + count, 2 * this.bytes.length))
    grown.set(this.written())
    this.bytes = grown
    this.view = viewOf(grown)
  }

  /** Room after the end for a kernel to put up to `count` bytes in. The caller adds to `length` what it did. */
  roomFor(count: number): Uint8Array {
    this.reserve(count + SLACK_BYTES)
    return this.bytes.subarray(this.length, this.length + count + SLACK_BYTES)
  }

  /** Adds `count` bytes for the caller to fill, and returns where they start. */
  claim(count: number): number {
    this.reserve(count)
    this.length += count
    return this.length - count
  }

  byte(value: number): void {
    this.reserve(1)
    this.bytes[this.length++] = value
  }

  int32(value: number): void {
    const at = this.claim(4)
    this.view.setInt32(at, value, true)
  }

  /** For a safe integer that is not negative. */
  varint(value: number): void {
    let rest = value
    this.reserve(8)
    for (; rest > 0x7f; rest = Math.floor(rest / 128)) this.bytes[this.length++] = rest | 0x80
    this.bytes[this.length++] = rest
  }

  fill(value: number, count: number): void {
    const at = this.claim(count)
    this.bytes.fill(value, at, at + count)
  }

  append(bytes: Uint8Array): void {
    const at = this.claim(bytes.length)
    this.bytes.set(bytes, at)
  }

  copy(from: DataView, start: number, count: number): void {
    const at = this.claim(count)
    copyBytes(from, start, this.view, at, count)
  }

  written(): Uint8Array {
    return this.bytes.subarray(0, this.length)
  }
}

/** Reads bytes in order, and throws a `RangeError` past their end. It serves as hyparquet's `DataReader` too. */
export class ByteReader {
  readonly bytes: Uint8Array
  readonly view: DataView
  offset = 0

  constructor(bytes: Uint8Array) {
    this.bytes = bytes
    this.view = viewOf(bytes)
  }

  get left(): number {
    return this.bytes.length - this.offset
  }

  byte(): number {
    return this.view.getUint8(this.offset++)
  }

  uint32(): number {
    return this.view.getUint32(this.skip(4), true)
  }

  /** Exact up to 2^53. */
  varint(): number {
    let value = 0
    for (let scale = 1; ; scale *= 128) {
      check(scale <= 2 ** 63, 'a number is too long')
      const byte = this.byte()
      value += (byte & 0x7f) * scale
      if (byte < 0x80) return value
    }
  }

  zigzag(): number {
    const value = this.varint()
    return value % 2 === 0 ? value / 2 : -(value + 1) / 2
  }

  /** Passes `count` bytes and returns where they start. */
  skip(count: number): number {
    if (!(count >= 0 && count <= this.left)) throw new RangeError('Past the end of the data')
    this.offset += count
    return this.offset - count
  }

  take(count: number): Uint8Array {
    return this.bytes.subarray(this.skip(count), this.offset)
  }
}
