import { crc32 } from 'node:zlib'
import type { Encoding, PageType } from 'hyparquet'
import { Encodings, PageTypes } from 'hyparquet/src/constants.js'
import type { ByteSink } from '../bytes.js'
import { compressSnappy } from '../snappy.js'

/** Thrift's compact protocol: a field starts with the distance from the last field's id, then its type. */
const NEXT_I32 = 0x15
const NEXT_I64 = 0x16
const NEXT_LIST = 0x19
const LONG_LIST = 15
const STRUCT = 0x0c
const STOP = 0
const CRC_FIELD = 4

const DETAILS_FIELD = { DATA_PAGE: 5, DICTIONARY_PAGE: 7 } satisfies Partial<Record<PageType, number>>

export interface Page {
  type: keyof typeof DETAILS_FIELD
  encoding: Encoding
  entries: number
  body: Uint8Array
}

/** Appends a page behind its header, and returns the size that both would have uncompressed. With `packed` to work in, it compresses. */
export function writePage({ type, encoding, entries, body }: Page, packed: ByteSink | undefined, to: ByteSink): number {
  const stored = packed ? compressSnappy(body, packed) : body
  const start = to.length
  const levels = type === 'DATA_PAGE' ? [Encodings.indexOf('RLE'), Encodings.indexOf('RLE')] : []
  writeIntegers([PageTypes.indexOf(type), body.length, stored.length, crc32(stored) | 0], to)
  to.byte(((DETAILS_FIELD[type] - CRC_FIELD) << 4) | STRUCT)
  writeIntegers([entries, Encodings.indexOf(encoding), ...levels], to)
  to.fill(STOP, 2)
  const headerBytes = to.length - start
  to.append(stored)
  return headerBytes + body.length
}

/** A chunk's offset index, of each page's offset, size and first row. */
export function writeOffsetIndex(pages: readonly (readonly number[])[], to: ByteSink): void {
  to.byte(NEXT_LIST)
  to.byte((Math.min(pages.length, LONG_LIST) << 4) | STRUCT)
  if (pages.length >= LONG_LIST) to.varint(pages.length)
  for (const page of pages) {
    for (let field = 0; field < page.length; field++) {
      to.byte(field === 1 ? NEXT_I32 : NEXT_I64)
      to.varint(2 * page[field])
    }
    to.byte(STOP)
  }
  to.byte(STOP)
}

/** Fields with ids from 1 up. hyparquet's general Thrift writer would take as long as the page's values do. */
function writeIntegers(values: number[], to: ByteSink): void {
  for (const value of values) {
    to.byte(NEXT_I32)
    to.varint(((value << 1) ^ (value >> 31)) >>> 0)
  }
}
