import { allocate } from '../../../kernels/memory.js'
import type { ReadableFile } from '../../../storage/storage.js'
import { MAX_ROW_BYTES, mebibytes } from '../../limits.js'
import { check, UnsupportedError } from '../damage.js'
import { checkPageSize, MAX_HEADER_BYTES } from '../limits.js'
import type { Leaf } from '../schema.js'
import type { ColumnChunk } from './footer.js'
import { readOffsetIndex } from './offset-index.js'
import { type ChunkDecoder, type PageHeader, readPageHeader } from './page.js'
import type { LeafSink, PageReader } from './page-reader.js'

/** Most headers fit in this. */
const HEADER_BYTES = 256
const TOO_FEW = 'it has fewer values than rows'

/** Reads a column chunk from its start, holding one page and one window of the file at a time. */
export class ChunkReader {
  /** A guess, from the last page opened, at the most that a row takes once decoded. */
  rowBytes = 0
  private readonly file: ReadableFile
  private readonly leaf: Leaf
  private readonly chunk: ColumnChunk
  private readonly decoder: ChunkDecoder
  private readonly windowBytes: number
  /** The bytes from `position` on that have been fetched. */
  private window: Uint8Array
  private position: number
  private entriesLeft: number
  private page: PageReader | undefined
  /** Writers give up on a dictionary that grows large, so the later pages of a chunk may not need it. */
  private loadDictionary: (() => Promise<void>) | undefined

  /** `window` is the start of the chunk. Later requests are for `windowBytes`. */
  constructor(file: ReadableFile, chunk: ColumnChunk, decoder: ChunkDecoder, window: Uint8Array, windowBytes: number) {
    this.file = file
    this.leaf = decoder.leaf
    this.chunk = chunk
    this.decoder = decoder
    this.window = window
    this.windowBytes = windowBytes
    this.position = chunk.start
    this.entriesLeft = chunk.entries
  }

  /** Moves to a row of a group of `groupRows` and opens its page, fetching little of the pages before it. */
  async start(row: number, groupRows: number): Promise<void> {
    let left = row > 0 ? row - (await this.seek(row, groupRows)) : 0
    let header = await this.nextHeader()
    // Outside lists, a header tells how many rows its page has.
    while (header && this.leaf.maxRep === 0 && header.entries <= left) {
      left -= header.entries
      this.advance(header.headerBytes + header.storedBytes)
      header = await this.nextHeader()
    }
    check(header !== undefined, TOO_FEW)
    await this.open(header)
    await this.take(left)
  }

  /** Moves rows to the sink, or passes them if there is none. */
  async take(rows: number, into?: LeafSink): Promise<void> {
    const { maxRep } = this.leaf
    for (let left = rows, rowStart = into?.bytes ?? 0; ; ) {
      const taken = this.page?.take(left, into) ?? 0
      left -= taken
      if (into && taken > 0) rowStart = into.bytes
      if (into && into.bytes - rowStart > MAX_ROW_BYTES) {
        throw new UnsupportedError(`one of its rows is over ${mebibytes(MAX_ROW_BYTES)}`)
      }
      // The last row of a list may go on in the next page.
      if (left === 0 && (maxRep === 0 || !this.page?.done)) return
      const header = await this.nextHeader()
      check(header !== undefined || left === 0, TOO_FEW)
      if (!header) return
      await this.open(header)
    }
  }

  /** To be called after the group's last row. */
  checkEnd(): void {
    check(this.page?.done === true, 'it has more values than rows')
  }

  /** Jumps to the page that holds a row if the file has an index, and returns the row reached. */
  private async seek(row: number, groupRows: number): Promise<number> {
    const { chunk, file } = this
    if (!chunk.offsetIndex) return 0
    const pages = readOffsetIndex(await file.read(chunk.offsetIndex), chunk, groupRows)
    const page = pages.findLast(({ firstRow }) => firstRow <= row) ?? pages[0]
    await this.nextHeader()
    check(page.start >= this.position, 'its index of pages is malformed')
    this.advance(page.start - this.position)
    this.entriesLeft = chunk.entries - page.firstRow
    return page.firstRow
  }

  /** The header of the next data page, which stays unread. A dictionary on the way is noted. */
  private async nextHeader(): Promise<PageHeader | undefined> {
    while (this.entriesLeft > 0 && this.position < this.chunk.end) {
      const header = await this.readHeader()
      checkPageSize(Math.max(header.uncompressedBytes, header.storedBytes), header.entries)
      if (header.type === 'DICTIONARY_PAGE') {
        this.noteDictionary(header)
      } else if (header.entries === 0) {
        this.advance(header.headerBytes + header.storedBytes)
      } else {
        check(header.entries <= this.entriesLeft, 'a page has more values than its column')
        this.entriesLeft -= header.entries
        return header
      }
    }
    return undefined
  }

  private async readHeader(): Promise<PageHeader> {
    for (let bytes = HEADER_BYTES; ; bytes = 4 * this.window.length) {
      await this.fill(bytes, this.page ? this.windowBytes : this.file.gapBytes)
      try {
        return readPageHeader(this.window.subarray(0, MAX_HEADER_BYTES))
      } catch (error) {
        const more = this.window.length < Math.min(this.chunk.end - this.position, MAX_HEADER_BYTES)
        if (!(error instanceof RangeError && more)) throw error
      }
    }
  }

  private noteDictionary(header: PageHeader): void {
    const { window, position: start } = this
    const bytes = header.headerBytes + header.storedBytes
    this.advance(bytes)
    check(this.position <= this.chunk.end, 'a page runs past the end of its column')
    this.loadDictionary = async () => {
      const page = window.length >= bytes ? window : await this.file.read({ start, end: start + bytes })
      this.decoder.loadDictionary(header, page)
      this.loadDictionary = undefined
    }
  }

  private async open(header: PageHeader): Promise<void> {
    const { headerBytes, storedBytes, uncompressedBytes, entries, encoding } = header
    const indexed = encoding?.endsWith('_DICTIONARY')
    if (indexed) await this.loadDictionary?.()
    await this.fill(headerBytes + storedBytes, this.windowBytes)
    this.page = this.decoder.open(header, this.window)
    this.advance(headerBytes + storedBytes)
    const valueBytes = indexed ? (this.decoder.dictionary?.longest ?? 0) : uncompressedBytes / entries
    this.rowBytes = (Math.max(valueBytes, this.leaf.width) + 4) * this.page.entriesPerRow()
  }

  private advance(bytes: number): void {
    // An empty view would keep a large page in memory.
    this.window = bytes < this.window.length ? this.window.subarray(bytes) : new Uint8Array()
    this.position += bytes
  }

  /** Has the next `bytes` in the window, as far as the chunk goes. A request is for `ahead` bytes at least. */
  private async fill(bytes: number, ahead: number): Promise<void> {
    const { position, window, chunk } = this
    if (window.length >= Math.min(bytes, chunk.end - position)) return
    const end = Math.min(position + Math.max(bytes + HEADER_BYTES, ahead), chunk.end)
    const grown = allocate(end - position)
    grown.set(window)
    const rest = grown.subarray(window.length)
    const fetched = await this.file.read({ start: position + window.length, end }, rest)
    if (fetched !== rest) rest.set(fetched)
    this.window = grown
  }
}
