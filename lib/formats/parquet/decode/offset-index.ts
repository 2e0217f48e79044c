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
  const entries = Struct.read(new ByteReader(bytes)).structs(1)
  const pages = entries.map((entry, index) => ({
    start: entry.count(1),
    end: entry.count(1) + entry.count(2),
    firstRow: entry.count(3),
    endRow: entries[index + 1]?.count(3) ?? rows,
  }))
  const fits = (page: PageLocation) =>
    page.start >= chunk.start && page.end <= chunk.end && page.firstRow <= page.endRow
  check(pages[0]?.firstRow === 0 && pages.every(fits), 'its index of pages is malformed')
  return pages
}
