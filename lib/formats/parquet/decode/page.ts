import { crc32 } from 'node:zlib'
import type { Encoding, PageType } from 'hyparquet'
import { Encodings, PageTypes } from 'hyparquet/src/constants.js'
import { ByteReader, ByteSink } from '../bytes.js'
import { check } from '../damage.js'
import { writeRuns } from '../encode/runs.js'
import type { Leaf } from '../schema.js'
import { bitWidthOf } from '../values.js'
import type { Decompress } from './codecs.js'
import { type Dictionary, readDictionary } from './dictionary.js'
import { valueReader } from './encodings.js'
import { PageReader } from './page-reader.js'
import { Struct } from './thrift.js'

export interface PageHeader {
  type: PageType | undefined
  headerBytes: number
  storedBytes: number
  uncompressedBytes: number
  crc: number | undefined
  /** Values and nulls. */
  entries: number
  encoding: Encoding | undefined
  /** The part of the header that is particular to its type. */
  details: Struct
}

const DETAILS_FIELD: Partial<Record<PageType, number>> = { DATA_PAGE: 5, DICTIONARY_PAGE: 7, DATA_PAGE_V2: 8 }

export function readPageHeader(bytes: Uint8Array): PageHeader {
  const reader = new ByteReader(bytes)
  const header = Struct.read(reader)
  const headerBytes = reader.offset
  const type = PageTypes[header.count(1)]
  const field = DETAILS_FIELD[type]
  const details = field ? header.struct(field) : header
  return {
    type,
    headerBytes,
    uncompressedBytes: header.count(2),
    storedBytes: header.count(3),
    crc: header.optionalInt(4),
    entries: field ? details.count(1) : 0,
    encoding: field ? Encodings[details.count(type === 'DATA_PAGE_V2' ? 4 : 2)] : undefined,
    details,
  }
}

/** Opens the pages of one column chunk. Each is given with its header's bytes still before it. */
export class ChunkDecoder {
  dictionary: Dictionary | undefined
  readonly leaf: Leaf
  private readonly decompress: Decompress
  private readonly store: ByteSink

  /** An open page lives in `store`, until the next one is opened there. */
  constructor(leaf: Leaf, decompress: Decompress, store: ByteSink) {
    this.store = store
    this.leaf = leaf
    this.decompress = decompress
  }

  loadDictionary(header: PageHeader, page: Uint8Array): void {
    check(header.type === 'DICTIONARY_PAGE' && !this.dictionary, 'a dictionary is out of place')
    const bytes = this.decompress(bodyOf(header, page), header.uncompressedBytes, this.store)
    this.dictionary = readDictionary(bytes, header.entries, this.leaf)
  }

  open(header: PageHeader, page: Uint8Array): PageReader {
    const body = bodyOf(header, page)
    const { reps, defs, values } = header.type === 'DATA_PAGE' ? this.splitV1(header, body) : this.splitV2(header, body)
    const { leaf, dictionary } = this
    const { entries, encoding } = header
    return new PageReader(
      leaf,
      entries,
      reps,
      defs,
      valueReader({ encoding, bytes: values, entries }, leaf, dictionary),
    )
  }

  private splitV1({ details, entries, uncompressedBytes }: PageHeader, body: Uint8Array) {
    const reader = new ByteReader(this.decompress(body, uncompressedBytes, this.store))
    const reps = levelsV1(reader, Encodings[details.count(4)], this.leaf.maxRep, entries)
    const defs = levelsV1(reader, Encodings[details.count(3)], this.leaf.maxDef, entries)
    return { reps, defs, values: reader.take(reader.left) }
  }

  /** Here the levels are never compressed, and the values need not be. */
  private splitV2({ type, details, uncompressedBytes }: PageHeader, body: Uint8Array) {
    check(type === 'DATA_PAGE_V2', 'a page is out of place')
    const reader = new ByteReader(body)
    const [reps, defs] = [reader.take(details.count(6)), reader.take(details.count(5))]
    const size = uncompressedBytes - reader.offset
    const stored = reader.take(reader.left)
    const values = details.flag(7) === false ? stored : this.decompress(stored, size, this.store)
    return { reps, defs, values }
  }
}

function bodyOf({ headerBytes, storedBytes, crc }: PageHeader, page: Uint8Array): Uint8Array {
  const body = page.subarray(headerBytes, headerBytes + storedBytes)
  check(body.length === storedBytes, 'a page runs past the end of its column')
  check(crc === undefined || crc >>> 0 === crc32(body), 'a page does not match its checksum')
  return body
}

function levelsV1(reader: ByteReader, encoding: Encoding, highest: number, entries: number): Uint8Array {
  if (highest === 0) return reader.take(0)
  if (encoding === 'RLE') return reader.take(reader.uint32())
  check(encoding === 'BIT_PACKED', 'levels are in an unknown encoding')
  const width = bitWidthOf(highest)
  return repackLevels(reader.take(Math.ceil((entries * width) / 8)), width, entries)
}

/** The oldest files pack levels from the most significant bit down. This rewrites them as runs. */
function repackLevels(bytes: Uint8Array, width: number, entries: number): Uint8Array {
  const levels = new Uint8Array(entries)
  for (let bit = 0; bit < entries * width; bit++) {
    const entry = Math.floor(bit / width)
    levels[entry] = (levels[entry] << 1) | ((bytes[bit >>> 3] >> (7 - (bit & 7))) & 1)
  }
  const runs = new ByteSink()
  writeRuns(levels, 0, entries, width, runs)
  return runs.written()
}
