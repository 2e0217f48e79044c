import { bytesOf, int32sOf, viewOf } from '../../../columns/column.js'
import { shiftOffsets } from '../../../columns/gather.js'
import { ByteReader, type ByteSink } from '../bytes.js'
import { check } from '../damage.js'
import { keep, splitArrays } from '../kernels/kernels.js'
import { checkBufferSize } from '../limits.js'
import type { Leaf } from '../schema.js'
import type { ValueSink } from '../values.js'
import { RunReader } from './runs.js'

/** The values of a page, in order. */
export interface ValueReader {
  read(count: number, into: ValueSink): void
  skip(count: number): void
}

/** Reads at most `limit` values. What it needs of borrowed bytes goes to `store`. */
export function plainReader(bytes: Uint8Array, limit: number, leaf: Leaf, store: ByteSink): ValueReader {
  if (leaf.element.type === 'BOOLEAN') return new BooleanReader(RunReader.ofBits(keep(bytes, store)))
  if (leaf.width) return new FixedReader(keep(bytes, store), leaf.width)
  const { data, offsets } = splitArrays(bytes, limit)
  store.reserve(offsets.byteLength + data.length + 8)
  return new VaryingReader(keep(data, store), int32sOf(keep(bytesOf(offsets), store)))
}

export class BooleanReader implements ValueReader {
  private readonly runs: RunReader

  constructor(runs: RunReader) {
    this.runs = runs
  }

  read(count: number, into: ValueSink): void {
    into.claim(count)
    const at = into.data.claim(count)
    this.runs.read(into.data.bytes, at, count)
  }

  skip(count: number): void {
    this.runs.skip(count)
  }
}

export class FixedReader implements ValueReader {
  private readonly reader: ByteReader
  private readonly width: number

  constructor(bytes: Uint8Array, width: number) {
    this.reader = new ByteReader(bytes)
    this.width = width
  }

  read(count: number, into: ValueSink): void {
    const bytes = count * this.width
    into.data.copy(this.reader.view, this.reader.skip(bytes), bytes)
    into.claim(count)
  }

  skip(count: number): void {
    this.reader.skip(count * this.width)
  }
}

/** Values of varying length that are already side by side. */
export class VaryingReader implements ValueReader {
  private readonly view: DataView
  private readonly offsets: Int32Array
  private next = 0

  constructor(data: Uint8Array, offsets: Int32Array) {
    this.view = viewOf(data)
    this.offsets = offsets
  }

  read(count: number, into: ValueSink): void {
    const { offsets, next } = this
    this.skip(count)
    const shift = into.data.length - offsets[next]
    const first = into.claim(count)
    into.data.copy(this.view, offsets[next], offsets[next + count] - offsets[next])
    checkBufferSize(into.data.length)
    shiftOffsets(offsets.subarray(next, next + count + 1), shift, into.offsets, first)
  }

  skip(count: number): void {
    this.next += count
    check(this.next < this.offsets.length, 'a page has fewer values than it claims')
  }
}
