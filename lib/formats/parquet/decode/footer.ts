import type { CompressionCodec, LogicalType, SchemaElement, TimeUnit } from 'hyparquet'
import {
  CompressionCodecs,
  ConvertedTypes,
  Encodings,
  FieldRepetitionTypes,
  ParquetTypes,
} from 'hyparquet/src/constants.js'
import { bufferOf } from '../../../columns/column.js'
import type { ByteRange, ReadableFile } from '../../../storage/storage.js'
import { MAX_COLUMNS, mebibytes } from '../../limits.js'
import { ByteReader } from '../bytes.js'
import { check, UnsupportedError } from '../damage.js'
import { MAX_FOOTER_BYTES, MAX_ROWS } from '../limits.js'
import { Struct } from './thrift.js'

/** A file up to this size costs one request. */
const WHOLE_FILE_BYTES = 256 * 1024
const TRAILER_BYTES = 8
const MAGIC_BYTES = 4
const ENCRYPTED = 'it is encrypted. Export it without Parquet encryption'

/** The pages of one leaf in one row group. */
export interface ColumnChunk extends ByteRange {
  codec: CompressionCodec | undefined
  entries: number
  uncompressedBytes: number
  /** The bytes of all its byte arrays once decoded, if the writer recorded that. */
  decodedBytes: number | undefined
  hasDictionary: boolean
  offsetIndex: ByteRange | undefined
}

export interface RowGroup {
  rows: number
  /** By leaf. A chunk is checked when it is asked for, so that a column which is not read cannot spoil the file. */
  chunk(leaf: number): ColumnChunk
}

export interface Footer {
  /** The same file, answering from memory for the bytes that came with the footer. */
  file: ReadableFile
  /** From the footer's start to the end of the file. */
  bytes: number
  schema: SchemaElement[]
  groups: RowGroup[]
  metadata: Record<string, string>
}

/** Takes one request if the footer lies within the last `guessBytes`, and otherwise two. */
export async function readFooter(source: ReadableFile, guessBytes: number): Promise<Footer> {
  const { size } = source
  check(size >= MAGIC_BYTES + TRAILER_BYTES, 'it is too short to be Parquet')
  const file = await withTail(source, size <= WHOLE_FILE_BYTES ? size : Math.min(size, guessBytes))
  const trailer = bufferOf(await file.read({ start: size - TRAILER_BYTES, end: size }))
  const magic = trailer.toString('latin1', 4)
  if (magic === 'PARE') throw new UnsupportedError(ENCRYPTED)
  check(magic === 'PAR1', 'it does not end as Parquet does, so it may have been cut short')
  const bytes = trailer.readUInt32LE(0) + TRAILER_BYTES
  const start = size - bytes
  check(start >= MAGIC_BYTES, 'its footer is longer than the file')
  if (bytes > MAX_FOOTER_BYTES) {
    throw new UnsupportedError(`its footer is over ${mebibytes(MAX_FOOTER_BYTES)}. Write it as several files`)
  }
  const footer = Struct.read(new ByteReader(await file.read({ start, end: size - TRAILER_BYTES })))
  const groups = footer.structs(4).map((group) => rowGroupOf(group, start))
  const rows = groups.reduce((sum, group) => sum + group.rows, 0)
  // Some writers leave the total at 0.
  check(footer.count(3) === rows || footer.count(3) === 0, 'its row groups do not add up to its count of rows')
  if (rows > MAX_ROWS) throw new UnsupportedError(`it has over ${MAX_ROWS} rows. Write it as several files`)
  const metadata = Object.fromEntries(footer.structs(5).map((entry) => [entry.text(1), entry.text(2) ?? '']))
  return { file, bytes, schema: footer.structs(2).map(elementOf), groups, metadata }
}

async function withTail(file: ReadableFile, bytes: number): Promise<ReadableFile> {
  const from = file.size - bytes
  const tail = await file.read({ start: from, end: file.size })
  return {
    name: file.name,
    size: file.size,
    gapBytes: file.gapBytes,
    read: async (range, into) =>
      range.start >= from ? tail.subarray(range.start - from, range.end - from) : file.read(range, into),
  }
}

function rowGroupOf(group: Struct, dataEnd: number): RowGroup {
  let chunks: Struct[] | undefined
  return {
    rows: group.count(3),
    chunk(leaf) {
      chunks ??= group.structs(1)
      check(leaf < chunks.length && chunks.length <= 2 * MAX_COLUMNS, 'a row group does not fit the schema')
      return chunkOf(chunks[leaf], dataEnd)
    },
  }
}

function chunkOf(chunk: Struct, dataEnd: number): ColumnChunk {
  if (chunk.optionalStruct(8)) throw new UnsupportedError(ENCRYPTED)
  if (chunk.text(1)) throw new UnsupportedError('its data is in other files. Name those instead')
  const meta = chunk.struct(3)
  // Writers give 0 for a page that does not exist.
  const start = Math.min(...[meta.count(9), meta.optionalInt(11) ?? 0].filter((offset) => offset > 0))
  const end = start + meta.count(7)
  check(end <= dataEnd, 'a column lies outside the file')
  const [indexStart, indexBytes] = [chunk.optionalInt(4) ?? 0, chunk.optionalInt(5) ?? 0]
  const indexed = indexStart > 0 && indexBytes > 0 && indexStart + indexBytes <= dataEnd
  return {
    start,
    end,
    codec: CompressionCodecs[meta.count(4)],
    entries: meta.count(5),
    uncompressedBytes: meta.count(6),
    decodedBytes: meta.optionalStruct(16)?.optionalInt(1),
    hasDictionary: meta.ints(2).some((code) => Encodings[code]?.endsWith('_DICTIONARY')),
    offsetIndex: indexed ? { start: indexStart, end: indexStart + indexBytes } : undefined,
  }
}

function elementOf(element: Struct): SchemaElement {
  const logical = element.optionalStruct(10)
  return {
    type: ParquetTypes[element.optionalInt(1) ?? -1],
    type_length: element.optionalInt(2),
    repetition_type: FieldRepetitionTypes[element.optionalInt(3) ?? -1],
    name: element.text(4) ?? '',
    num_children: element.optionalInt(5),
    converted_type: ConvertedTypes[element.optionalInt(6) ?? -1],
    scale: element.optionalInt(7),
    precision: element.optionalInt(8),
    field_id: element.optionalInt(9),
    logical_type: logical && logicalTypeOf(logical),
  }
}

const PLAIN_ANNOTATIONS = [
  [1, 'STRING'],
  [2, 'MAP'],
  [3, 'LIST'],
  [4, 'ENUM'],
  [6, 'DATE'],
  [11, 'NULL'],
  [12, 'JSON'],
  [14, 'UUID'],
  [15, 'FLOAT16'],
] as const

/** Other annotations say nothing that changes how values are kept. */
function logicalTypeOf(union: Struct): LogicalType | undefined {
  const [decimal, time, timestamp, integer] = [5, 7, 8, 10].map((id) => union.optionalStruct(id))
  if (decimal) return { type: 'DECIMAL', scale: decimal.optionalInt(1) ?? 0, precision: decimal.count(2) }
  if (integer) return { type: 'INTEGER', bitWidth: integer.count(1), isSigned: integer.flag(2) ?? true }
  if (time) return { type: 'TIME', ...clockOf(time) }
  if (timestamp) return { type: 'TIMESTAMP', ...clockOf(timestamp) }
  const type = PLAIN_ANNOTATIONS.find(([id]) => union.optionalStruct(id))?.[1]
  return type && { type }
}

function clockOf(time: Struct): { isAdjustedToUTC: boolean; unit: TimeUnit } {
  const unit = (['MILLIS', 'MICROS', 'NANOS'] as const).find((_, index) => time.struct(2).optionalStruct(index + 1))
  check(unit !== undefined, 'a time has no known unit')
  return { isAdjustedToUTC: time.flag(1) ?? false, unit }
}
