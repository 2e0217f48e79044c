import { readZigZagBigInt } from 'hyparquet/src/thrift.js'
import { bytesOf, copyBytes, int32sOf, viewOf } from '../../../columns/column.js'
import { allocate } from '../../../kernels/memory.js'
import { ByteReader } from '../bytes.js'
import { check } from '../damage.js'
import { checkPageSize } from '../limits.js'
import { FixedReader, type ValueReader, VaryingReader } from './plain.js'
import { bitsAt } from './runs.js'

// hyparquet's decoder makes several BigInts of each value, and fails on a page of nulls.

const MALFORMED = 'delta-encoded values are malformed'

/** DELTA_BINARY_PACKED, for a page of at most `limit` values. */
export function deltaReader(bytes: Uint8Array, width: number, limit: number): ValueReader {
  return new FixedReader(bytesOf(readDeltas(new ByteReader(bytes), width / 4, limit)), width)
}

/** DELTA_LENGTH_BYTE_ARRAY, or DELTA_BYTE_ARRAY, whose values start with a part of the one before. */
export function deltaBytesReader(bytes: Uint8Array, prefixed: boolean, width: number, limit: number): ValueReader {
  const reader = new ByteReader(bytes)
  const prefixes = prefixed ? readDeltas(reader, 1, limit) : undefined
  const suffixes = readDeltas(reader, 1, limit)
  check(!prefixes || prefixes.length === suffixes.length, MALFORMED)
  const offsets = new Int32Array(suffixes.length + 1)
  let end = 0
  for (let i = 0, previous = 0; i < suffixes.length; i++) {
    const prefix = prefixes ? prefixes[i] : 0
    check(prefix >= 0 && prefix <= previous && suffixes[i] >= 0, MALFORMED)
    previous = prefix + suffixes[i]
    check(width === 0 || previous === width, MALFORMED)
    end += previous
    offsets[i + 1] = end
  }
  checkPageSize(end)
  const data = prefixes ? joinParts(reader, prefixes, offsets) : reader.take(end)
  return width ? new FixedReader(data, width) : new VaryingReader(data, offsets)
}

function joinParts(suffixes: ByteReader, prefixes: Int32Array, offsets: Int32Array): Uint8Array {
  const data = allocate(offsets[prefixes.length])
  const view = viewOf(data)
  for (let i = 0; i < prefixes.length; i++) {
    const at = offsets[i] + prefixes[i]
    const length = offsets[i + 1] - at
    if (i > 0) copyBytes(view, offsets[i - 1], view, offsets[i], prefixes[i])
    copyBytes(suffixes.view, suffixes.skip(length), view, at, length)
  }
  return data
}

/** Integers of one or two 32-bit words each. Sums wrap, as they did for the writer. */
function readDeltas(reader: ByteReader, words: number, limit: number): Int32Array {
  if (reader.left === 0) return new Int32Array()
  const [blockSize, miniblocks, count] = [reader.varint(), reader.varint(), reader.varint()]
  const size = blockSize / miniblocks
  check(size > 0 && size % 8 === 0 && count <= limit, MALFORMED)
  checkPageSize(4 * words * count)
  const values = int32sOf(allocate(4 * words * count))
  const first = readWords(reader)
  if (count > 0) values.set(first.slice(0, words))
  for (let next = 1; next < count; ) {
    const least = readWords(reader)
    const widths = reader.take(miniblocks)
    for (let i = 0; i < miniblocks && next < count; i++) {
      const used = Math.min(size, count - next)
      check(widths[i] <= 64 && used * widths[i] <= 8 * reader.left, MALFORMED)
      const start = reader.skip(Math.min((size / 8) * widths[i], reader.left))
      addDeltas(
        reader.bytes,
        start,
        widths[i],
        least,
        values.subarray((next - 1) * words, (next + used) * words),
        words,
      )
      next += used
    }
  }
  return values
}

/** Fills `values` from the one that it starts with. */
function addDeltas(
  bytes: Uint8Array,
  start: number,
  width: number,
  least: number[],
  values: Int32Array,
  words: number,
) {
  const lowMask = width === 0 ? 0 : -1 >>> (32 - Math.min(width, 32))
  const highMask = width > 32 ? -1 >>> (64 - width) : 0
  for (let at = words, bit = 0; at < values.length; at += words, bit += width) {
    const byte = start + (bit >>> 3)
    const low = lowMask && bitsAt(bytes, byte, bit & 7) & lowMask
    const sum = (values[at - words] >>> 0) + (least[0] >>> 0) + (low >>> 0)
    values[at] = sum
    if (words === 2) {
      const high = highMask && bitsAt(bytes, byte + 4, bit & 7) & highMask
      values[at + 1] = values[at - 1] + least[1] + high + Math.floor(sum / 2 ** 32)
    }
  }
}

/** A zigzag number of 64 bits, low word first. */
function readWords(reader: ByteReader): number[] {
  const { view, offset } = reader
  // This refuses an endless number, which hyparquet would go on building.
  reader.varint()
  const zigzag = readZigZagBigInt({ view, offset })
  return [Number(BigInt.asIntN(32, zigzag)), Number(BigInt.asIntN(32, zigzag >> 32n))]
}
