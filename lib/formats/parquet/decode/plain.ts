import { copyBytes, viewOf } from '../../../columns/column.js'
import { ByteReader } from '../bytes.js'
import { check } from '../damage.js'
import type { Leaf } from '../schema.js'
import type { ValueSink } from '../values.js'
import { RunReader } from './runs.js'

/** The values of a page, in order. */
export interface ValueReader {
  read(count: number, into: ValueSink): void
  skip(count: number): void
}

export function plainReader(bytes: Uint8Array, leaf: Leaf): ValueReader {
  if (leaf.element.type === 'BOOLEAN') return new BooleanReader(RunReader.ofBits(bytes))
  return leaf.width ? new FixedReader(bytes, leaf.width) : new ByteArrayReader(bytes)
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

const OVERRUN = 'a value runs past the end of its page'

/** Each value follows its length in four bytes. */
class ByteArrayReader implements ValueReader {
  private readonly view: DataView
  private at = 0

  constructor(bytes: Uint8Array) {
    this.view = viewOf(bytes)
  }

  read(count: number, into: ValueSink): void {
    const first = into.claim(count)
    const { offsets, data } = into
    const from = this.view
    const size = from.byteLength
    let { at } = this
    let { view: to, length: end } = data
    let capacity = data.bytes.length
    for (let i = first + 1; i <= first + count; i++) {
      const length = from.getInt32(at, true)
      at += 4
      check(length >= 0 && length <= size - at, OVERRUN)
      if (end + length > capacity) {
        data.length = end
        data.reserve(length)
        to = data.view
        capacity = data.bytes.length
      }
      copyBytes(from, at, to, end, length)
      at += length
      end += length
      offsets[i] = end
    }
    this.at = at
    data.length = end
  }

  skip(count: number): void {
    const { view } = this
    let { at } = this
    for (let i = 0; i < count; i++) at += 4 + view.getUint32(at, true)
    check(at <= view.byteLength, OVERRUN)
    this.at = at
  }
}
