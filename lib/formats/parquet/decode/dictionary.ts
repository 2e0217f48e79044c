import { copyBytes, int32sOf, viewOf } from '../../../columns/column.js'
import type { ByteSink } from '../bytes.js'
import { check } from '../damage.js'
import { checkBufferSize, checkPageSize } from '../limits.js'
import type { Leaf } from '../schema.js'
import { ValueSink } from '../values.js'
import { plainReader, type ValueReader } from './plain.js'
import { RunReader } from './runs.js'

export interface Dictionary {
  count: number
  /** The values and, where their lengths vary, `SHORT_BYTES` to spare. */
  view: DataView
  words: Int32Array
  offsets: Int32Array | undefined
  /** The bytes of its longest value. */
  longest: number
}

/** Values up to this long are all copied as if they were, which spares a branch that cannot be predicted. */
const SHORT_BYTES = 16
const BATCH = 2048
const batch = new Int32Array(BATCH)

export function readDictionary(bytes: Uint8Array, count: number, leaf: Leaf, store: ByteSink): Dictionary {
  const leastBits = leaf.element.type === 'BOOLEAN' ? 1 : 8 * (leaf.width || 4)
  check(count * leastBits <= 8 * bytes.length, 'a dictionary is shorter than it claims')
  const sink = new ValueSink(leaf.width, count, bytes.length + SHORT_BYTES)
  plainReader(bytes, count, leaf, store).read(count, sink)
  const { offsets } = sink.finish()
  const longest = offsets ? longestOf(offsets) : leaf.width
  if (offsets) sink.data.fill(0, SHORT_BYTES)
  const data = sink.data.written()
  return { count, view: viewOf(data), words: int32sOf(data), offsets, longest }
}

function longestOf(offsets: Int32Array): number {
  let longest = 0
  for (let i = 1; i < offsets.length; i++) longest = Math.max(longest, offsets[i] - offsets[i - 1])
  return longest
}

export class DictionaryReader implements ValueReader {
  private readonly runs: RunReader
  private readonly dictionary: Dictionary

  /** A page of nulls may have no bytes at all. */
  constructor(bytes: Uint8Array, dictionary: Dictionary) {
    this.runs = new RunReader(bytes.subarray(1), bytes[0] ?? 0)
    this.dictionary = dictionary
  }

  read(count: number, into: ValueSink): void {
    const { dictionary } = this
    const start = into.data.length
    for (let done = 0; done < count; done += BATCH) {
      const size = Math.min(BATCH, count - done)
      this.runs.read(batch, 0, size)
      checkIndexes(batch, size, dictionary.count)
      const { view, offsets, longest } = dictionary
      const short = longest <= SHORT_BYTES && size * SHORT_BYTES <= into.data.room
      if (!short) {
        const bytes = offsets ? totalLength(offsets, batch, size) : size * longest
        checkPageSize(into.data.length + bytes - start)
        checkBufferSize(into.data.length + bytes)
        into.data.reserve(bytes)
      }
      if (offsets) gatherVarying(view, offsets, batch, size, into, short)
      else gatherFixed(dictionary, batch, size, into)
    }
  }

  skip(count: number): void {
    this.runs.skip(count)
  }
}

function checkIndexes(indexes: Int32Array, count: number, limit: number): void {
  let signs = 0
  for (let i = 0; i < count; i++) signs |= indexes[i] | (limit - 1 - indexes[i])
  check(signs >= 0, 'a value is missing from its dictionary')
}

function gatherFixed({ view, words }: Dictionary, indexes: Int32Array, count: number, into: ValueSink): void {
  const { width, data } = into
  into.claim(count)
  const at = data.claim(count * width)
  const to = data.view
  if (width === 4) {
    for (let i = 0; i < count; i++) to.setInt32(at + 4 * i, words[indexes[i]], true)
  } else if (width === 8) {
    for (let i = 0; i < count; i++) {
      to.setInt32(at + 8 * i, words[2 * indexes[i]], true)
      to.setInt32(at + 8 * i + 4, words[2 * indexes[i] + 1], true)
    }
  } else {
    for (let i = 0; i < count; i++) copyBytes(view, indexes[i] * width, to, at + i * width, width)
  }
}

function totalLength(starts: Int32Array, indexes: Int32Array, count: number): number {
  let total = 0
  for (let i = 0; i < count; i++) total += starts[indexes[i] + 1] - starts[indexes[i]]
  return total
}

function gatherVarying(
  from: DataView,
  starts: Int32Array,
  indexes: Int32Array,
  count: number,
  into: ValueSink,
  short: boolean,
): void {
  const first = into.claim(count)
  const { offsets, data } = into
  const to = data.view
  let at = data.length
  for (let i = 0; i < count; i++) {
    const start = starts[indexes[i]]
    const length = starts[indexes[i] + 1] - start
    if (short) copyShort(from, start, to, at)
    else copyBytes(from, start, to, at, length)
    at += length
    offsets[first + i + 1] = at
  }
  data.length = at
}

function copyShort(from: DataView, start: number, to: DataView, at: number): void {
  to.setInt32(at, from.getInt32(start, true), true)
  to.setInt32(at + 4, from.getInt32(start + 4, true), true)
  to.setInt32(at + 8, from.getInt32(start + 8, true), true)
  to.setInt32(at + 12, from.getInt32(start + 12, true), true)
}
