import type { ByteRange } from '../../../storage/storage.js'
import { ByteReader } from '../bytes.js'
import { check } from '../damage.js'
import type { ColumnChunk } from './footer.js'
import { Struct } from './thrift.js'

/** A data page, header included. */
export interface PageLocation extends ByteRange {
  firstRow: number
  endRow: number
}

/** The data pages of a chunk of `rows` rows. Whatever precedes the first is the dictionary. */
export function readOffsetIndex(bytes: Uint8Array, chunk: ColumnChunk, rows: number): PageLocation[] {
  const numbers = new Struct(new ByteReader(bytes), 0).records(1, 3)
  const pages: PageLocation[] = []
  for (let at = 0; at < numbers.length; at += 3) {
    const start = numbers[at]
    pages.push({ start, end: start + numbers[at + 1], firstRow: numbers[at + 2], endRow: numbers[at + 5] ?? rows })
  }
  const fits = (page: PageLocation) =>
    page.start >= chunk.start && page.start <= page.end && page.end <= chunk.end && page.firstRow <= page.endRow
  check(pages[0]?.firstRow === 0 && pages.every(fits), 'its index of pages is malformed')
  return pages
}
