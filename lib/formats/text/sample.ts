import { bufferOf } from '../../columns/column.js'
import { RefusalError } from '../../errors.js'
import type { ReadableFile } from '../../storage/storage.js'
import type { SourceFormat, SourceLayout, SourceOptions } from '../source.js'
import { OVERRUN_BYTES, type Packing, textBlocks } from './blocks.js'
import { compressionOf } from './compression.js'
import { type Charset, charsetOf, decoderOf, isSurelyUtf8, markedEncoding, UTF_8 } from './encoding.js'
import { refuseForeignBytes, refuseForeignText, startsLikeParquet } from './foreign.js'
import { Window } from './lines.js'

/** All that is detected about a file is detected in this much of its start, however the file is cut up later. */
export const SAMPLE_BYTES = 2 ** 20

const OPENING_BYTES = 2048

const UTF_8_NAMES = /^utf[-_]?8([-_]?(sig|bom))?$/i

const HEAD = { start: 0, end: SAMPLE_BYTES - OVERRUN_BYTES }

/** The start of a text file. */
export interface Sample {
  packing: Packing
  charset: Charset
  /** Whole lines, with the byte-order mark. */
  text: Buffer
  /** Where the text starts after that mark. */
  start: number
  /** The first bytes after that mark. `text` lacks them if the first line is longer than the sample. */
  opening: Buffer
  /** The sample is the whole file. */
  whole: boolean
}

/** A format that is inspected after its sample has been taken. */
export interface TextFormat<Details> extends Pick<SourceFormat<Details>, 'read'> {
  inspect(file: ReadableFile, sample: Sample, options: SourceOptions): Promise<SourceLayout<Details>>
}

/** The same file, whose start is fetched only once. */
export async function withHead(file: ReadableFile): Promise<{ file: ReadableFile; head: Buffer }> {
  const head = bufferOf(await file.read({ start: 0, end: Math.min(file.size, SAMPLE_BYTES) }))
  const read: ReadableFile['read'] = async ({ start, end }) => {
    if (end <= head.length) return head.subarray(start, end)
    return file.read({ start, end })
  }
  return { file: { name: file.name, size: file.size, gapBytes: file.gapBytes, read }, head }
}

/** `declared` is the encoding to use where the file itself does not mark one. */
export async function sampleOf(file: ReadableFile, head: Buffer, declared: string | undefined): Promise<Sample> {
  const compression = compressionOf(head)
  const bytes = compression
    ? await firstBytes(
        textBlocks(file, { compression, encoding: UTF_8 }, HEAD),
        declared ? SAMPLE_BYTES : OPENING_BYTES,
      )
    : head
  refuseForeignBytes(file.name, bytes)
  if (startsLikeParquet(bytes)) {
    throw new RefusalError(`${file.name} is Parquet inside ${compression}. Unpack it first.`, {
      code: 'unknown-format',
    })
  }
  // An unknown name is a mistake even where this file does not need it.
  if (declared && !UTF_8_NAMES.test(declared)) await decoderOf(declared)
  // The exports of one table often turn to UTF-8 over the years.
  const isUtf8 = declared && (UTF_8_NAMES.test(declared) || isSurelyUtf8(bytes))
  const known = markedEncoding(bytes) ?? (isUtf8 ? UTF_8 : declared)
  const packing = { compression, encoding: known ?? UTF_8 }
  const window = new Window(textBlocks(file, packing, HEAD), 0)
  await window.advance(0, SAMPLE_BYTES).finally(() => window.close())
  const { text, last } = window
  let start = 0
  while (start < OPENING_BYTES && window.peek(start, 3).toString('hex') === 'efbbbf') start += 3
  const opening = window.peek(start, OPENING_BYTES)
  refuseForeignText(file.name, opening)
  return { packing, charset: known ? UTF_8 : charsetOf(text), text, start, opening, whole: last }
}

async function firstBytes(blocks: AsyncGenerator<Buffer>, enough: number): Promise<Buffer> {
  const parts: Buffer[] = []
  for await (const block of blocks) {
    parts.push(block)
    if (parts.reduce((sum, part) => sum + part.length, 0) >= enough) break
  }
  return Buffer.concat(parts)
}
