import { runKernel } from '../../../kernels/run.js'
import { check } from '../damage.js'
import { checkBufferSize, checkPageSize } from '../limits.js'
import type { Leaf } from '../schema.js'
import { ValueSink, type Values } from '../values.js'
import { plainReader, type ValueReader } from './plain.js'
import { RunReader } from './runs.js'

export interface Dictionary extends Values {
  /** The bytes of its longest value. */
  longest: number
}

const BATCH = 16_384

export function readDictionary(bytes: Uint8Array, count: number, leaf: Leaf): Dictionary {
  const leastBits = leaf.element.type === 'BOOLEAN' ? 1 : 8 * (leaf.width || 4)
  check(count * leastBits <= 8 * bytes.length, 'a dictionary is shorter than it claims')
  const sink = new ValueSink(leaf.width, count, bytes.length)
  plainReader(bytes, count, leaf).read(count, sink)
  const values = sink.finish()
  return { ...values, longest: values.offsets ? longestOf(values.offsets) : leaf.width }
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
    const { data: entries, offsets, length } = this.dictionary
    const { data, width } = into
    const start = data.length
    for (let done = 0; done < count; done += BATCH) {
      const size = Math.min(BATCH, count - done)
      const indexes = into.indexesFor(size)
      this.runs.read(indexes, 0, size)
      const bytes = runKernel('measureEntries', offsets, width, length, indexes, size)
      check(bytes >= 0, 'a value is missing from its dictionary')
      checkPageSize(data.length + bytes - start)
      checkBufferSize(data.length + bytes)
      const first = into.claim(size)
      const to = { filled: data.roomFor(bytes) }
      if (offsets) {
        const ends = { filled: into.offsets.subarray(first + 1, into.count + 1) }
        runKernel('copyEntries', entries, offsets, indexes, size, data.length, to, ends)
      } else runKernel('takeFixed', entries, width, indexes, size, to)
      data.length += bytes
    }
  }

  skip(count: number): void {
    this.runs.skip(count)
  }
}
