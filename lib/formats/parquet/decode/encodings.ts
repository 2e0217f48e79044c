import type { Encoding } from 'hyparquet'
import { alpDecode } from 'hyparquet/src/alp.js'
import { bytesOf } from '../../../columns/column.js'
import { allocate } from '../../../kernels/memory.js'
import { ByteReader } from '../bytes.js'
import { check, decoding, UnsupportedError } from '../damage.js'
import { checkPageSize } from '../limits.js'
import type { Leaf } from '../schema.js'
import { deltaBytesReader, deltaReader } from './delta.js'
import { type Dictionary, DictionaryReader, readDictionary } from './dictionary.js'
import { BooleanReader, FixedReader, plainReader, type ValueReader } from './plain.js'
import { RunReader } from './runs.js'

export interface EncodedValues {
  encoding: Encoding | undefined
  bytes: Uint8Array
  /** The page's entries, of which nulls have no value. */
  entries: number
}

export function valueReader(page: EncodedValues, leaf: Leaf, dictionary: Dictionary | undefined): ValueReader {
  const { encoding, bytes, entries } = page
  const { type } = leaf.element
  if (encoding === 'PLAIN' || bytes.length === 0) return plainReader(bytes, entries, leaf)
  if (encoding === 'RLE_DICTIONARY' || encoding === 'PLAIN_DICTIONARY') {
    return new DictionaryReader(bytes, dictionary ?? readDictionary(new Uint8Array(), 0, leaf))
  }
  if (encoding === 'RLE' && type === 'BOOLEAN') return new BooleanReader(new RunReader(bytes.subarray(4), 1))
  if (encoding === 'DELTA_BINARY_PACKED' && (type === 'INT32' || type === 'INT64')) {
    return deltaReader(bytes, leaf.width, entries)
  }
  if ((encoding === 'DELTA_BYTE_ARRAY' || encoding === 'DELTA_LENGTH_BYTE_ARRAY') && type?.endsWith('BYTE_ARRAY')) {
    return deltaBytesReader(bytes, encoding === 'DELTA_BYTE_ARRAY', leaf.width, entries)
  }
  if (encoding === 'BYTE_STREAM_SPLIT' && leaf.width > 0 && type !== 'BOOLEAN') {
    return new FixedReader(joinStreams(bytes, leaf.width), leaf.width)
  }
  if (encoding === 'ALP' && (type === 'FLOAT' || type === 'DOUBLE')) {
    return new FixedReader(decodeAlp(bytes, entries, type, leaf.width), leaf.width)
  }
  throw new UnsupportedError(`${type} values in ${encoding ?? 'an unknown'} encoding cannot be read. Write them plain`)
}

function joinStreams(bytes: Uint8Array, width: number): Uint8Array {
  check(bytes.length % width === 0, 'split byte streams differ in length')
  const count = bytes.length / width
  const joined = allocate(bytes.length)
  for (let stream = 0; stream < width; stream++) {
    for (let i = 0; i < count; i++) joined[i * width + stream] = bytes[stream * count + i]
  }
  return joined
}

const ALP_COUNT_OFFSET = 3

function decodeAlp(bytes: Uint8Array, entries: number, type: 'FLOAT' | 'DOUBLE', width: number): Uint8Array {
  const reader = new ByteReader(bytes)
  const count = reader.view.getUint32(ALP_COUNT_OFFSET, true)
  check(count <= entries, 'a page has more values than it claims')
  checkPageSize(count * width)
  return bytesOf(decoding('a page', () => alpDecode(reader, count, type)) as Float32Array | Float64Array)
}
