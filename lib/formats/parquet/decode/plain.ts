import { viewOf } from '../../../columns/column.js'
import { shiftOffsets } from '../../../columns/gather.js'
import { runKernel } from '../../../kernels/run.js'
import { ByteReader } from '../bytes.js'
import { check } from '../damage.js'
import { checkBufferSize } from '../limits.js'
import type { Leaf } from '../schema.js'
import type { ValueSink } from '../values.js'
import { RunReader } from './runs.js'

/** The values of a page, in order. */
export interface ValueReader {
  read(count: number, into: ValueSink): void
  skip(count: number): void
}

const TOO_FEW = 'a page has fewer values than it claims'

/** There are at most `limit` values. */
export function plainReader(bytes: Uint8Array, limit: number, leaf: Leaf): ValueReader {
  if (leaf.element.type === 'BOOLEAN') return new BooleanReader(RunReader.ofBits(bytes))
  return leaf.width ? new FixedReader(bytes, leaf.width) : new ArrayReader(bytes, limit)
}

/** Values that each follow their length. */
class ArrayReader implements ValueReader {
  private readonly reader: ByteReader
  private limit: number

  constructor(bytes: Uint8Array, limit: number) {
    this.reader = new ByteReader(bytes)
    this.limit = limit
  }

  read(count: number, into: ValueSink): void {
    const { reader } = this
    const { data } = into
    for (let left = count; left > 0; ) {
      // The sink must have room for all that the kernel is shown, so that is only what the values are likely to take.
      const likely = Math.max(this.nextSize(), Math.ceil((reader.left * left) / Math.max(this.limit, left)))
      const arrays = reader.bytes.subarray(reader.offset, reader.offset + likely)
      const first = into.claim(Math.min(left, likely >>> 2))
      const ends = { filled: into.offsets.subarray(first + 1, into.count + 1) }
      const to = { filled: data.roomFor(likely) }
      const done = runKernel('splitArrays', arrays, likely, ends.filled.length, data.length, to, ends)
      const size = (into.offsets[first + done] - data.length) >>> 0
      checkBufferSize(data.length + size)
      into.count = first + done
      data.length += size
      reader.skip(size + 4 * done)
      this.limit -= done
      left -= done
    }
  }

  skip(count: number): void {
    for (let value = 0; value < count; value++) this.reader.offset += this.nextSize()
    this.limit -= count
  }

  private nextSize(): number {
    const { view, offset, left } = this.reader
    const size = left >= 4 ? 4 + view.getUint32(offset, true) : 4
    check(size <= left, TOO_FEW)
    return size
  }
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
    check(this.next < this.offsets.length, TOO_FEW)
  }
}
