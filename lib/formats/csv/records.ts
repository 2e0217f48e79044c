/**
 * Finds the cells of CSV records in bytes. The libraries make a string of every cell, which then has to be encoded
 * again, and take several times the CPU.
 */
import { Byte } from '../../values/bytes.js'
import { MAX_COLUMNS } from '../limits.js'
import { holdsAt, nextLine, wordsOf } from '../text/lines.js'

/** Plain JSON. */
export interface Dialect {
  delimiter: string
  /** Empty where nothing is quoted. */
  quote: string
  /**
   * A quote inside quotes is `doubled`, may also follow a `backslash`, or is `bare`. With `postgres` and `mysql`, a
   * backslash starts an escape wherever it stands.
   */
  escapes: 'doubled' | 'backslash' | 'bare' | 'postgres' | 'mysql'
  trim: boolean
  comment?: string
  /** A carriage return is part of a cell, not a line end. */
  keepsCr?: boolean
}

/** The cells of a record whose places are kept. Further ones are only counted. */
export const MAX_CELLS = MAX_COLUMNS + 1

/** In place of a number of cells: the text ends inside a cell. */
export const UNCLOSED = -1

/** Reads one record after another from the text of a `Window`. A comment is a record of no cells. */
export class RecordScanner {
  /** Where the record last read ends. */
  end = 0
  /** The lines that it covers. */
  lines = 0
  /** The first of its cells to have text after the closing quote, or -1. */
  strayCell = -1
  /** Those of its cells that have escapes in them. */
  readonly escapedCells: number[] = []
  /** Matches no byte where nothing is quoted. */
  readonly quote: number
  protected readonly delimiter: Buffer
  /** A cell with no quotes or spaces around it ends at the first delimiter or line end. */
  protected hasPlainCells = true
  private readonly comment: Buffer | undefined
  private text: Uint8Array = new Uint8Array()
  private words: DataView = new DataView(this.text.buffer)

  constructor(protected readonly dialect: Dialect) {
    this.delimiter = Buffer.from(dialect.delimiter)
    this.quote = dialect.quote ? dialect.quote.charCodeAt(0) : -1
    this.comment = dialect.comment ? Buffer.from(dialect.comment) : undefined
  }

  /** Writes the start and the end of each cell into `bounds` from `base` on, and returns how many cells there are. */
  scan(text: Uint8Array, from: number, bounds: Int32Array, base: number): number {
    if (text !== this.text) this.words = wordsOf(text)
    this.text = text
    const { words, quote, hasPlainCells } = this
    const plainDelimiter = this.delimiter.length === 1 ? this.delimiter[0] : -1
    const stops = Math.imul(this.delimiter[0], 0x01010101)
    this.lines = 1
    this.strayCell = -1
    if (this.escapedCells.length > 0) this.escapedCells.length = 0
    if (this.comment && holdsAt(text, from, this.comment)) {
      this.end = nextLine(text, from)
      return 0
    }
    for (let cells = 0, start = from; ; ) {
      const slot = base + 2 * Math.min(cells, MAX_CELLS - 1)
      let end = nextStop(words, start, stops)
      let byte = text[end]
      const ends = hasPlainCells && (byte === plainDelimiter || byte === Byte.Lf || byte === Byte.Cr)
      if (
        ends &&
        (end === start || (text[start] > Byte.Space && text[start] !== quote && text[end - 1] > Byte.Space))
      ) {
        bounds[slot] = start
        bounds[slot + 1] = end
      } else {
        end = this.scanAnyCell(text, start, cells, bounds, slot)
        if (end < 0) return UNCLOSED
        byte = text[end]
      }
      cells++
      if (byte === Byte.Lf || byte === Byte.Cr) {
        this.end = byte === Byte.Cr && text[end + 1] === Byte.Lf ? end + 2 : end + 1
        return cells
      }
      start = end + (plainDelimiter < 0 ? this.delimiter.length : 1)
    }
  }

  /** Removes the escapes from a cell where it lies, and returns its new end. */
  unescape(text: Uint8Array, start: number, end: number): number {
    let to = start
    for (let at = start; at < end; at++) text[to++] = text[this.isEscape(text, at) ? ++at : at]
    return to
  }

  /** Reads a cell that may have quotes or spaces around it. Returns where its delimiter or line end is, or -1. */
  protected scanAnyCell(text: Uint8Array, from: number, cell: number, bounds: Int32Array, slot: number): number {
    const { trim } = this.dialect
    const start = trim ? this.skipSpaces(text, from) : from
    let at = start
    if (text[start] === this.quote) {
      const quote = this.closingQuote(text, start + 1, cell)
      if (quote < 0) return -1
      bounds[slot] = start + 1
      bounds[slot + 1] = quote
      at = this.skipSpaces(text, quote + 1)
      if (this.endsCell(text, at)) return at
      this.noteStrayText(text.subarray(start, quote), cell)
    }
    while (!this.endsCell(text, at)) at++
    let end = at
    while (trim && end > start && (text[end - 1] === Byte.Space || text[end - 1] === Byte.Tab)) end--
    bounds[slot] = start
    bounds[slot + 1] = end
    return at
  }

  protected endsCell(text: Uint8Array, at: number): boolean {
    return text[at] === Byte.Lf || text[at] === Byte.Cr || holdsAt(text, at, this.delimiter)
  }

  protected noteEscape(cell: number): void {
    if (cell < MAX_CELLS && this.escapedCells.at(-1) !== cell) this.escapedCells.push(cell)
  }

  private skipSpaces(text: Uint8Array, from: number): number {
    let at = from
    while ((text[at] === Byte.Space || text[at] === Byte.Tab) && !this.endsCell(text, at)) at++
    return at
  }

  private closingQuote(text: Uint8Array, from: number, cell: number): number {
    const { quote } = this
    const bare = this.dialect.escapes === 'bare'
    for (let at = from, inner = 0; at < text.length; at++) {
      const byte = text[at]
      if (byte > Byte.Cr && byte !== quote && byte !== Byte.Backslash) continue
      if (byte === Byte.Lf || (byte === Byte.Cr && text[at + 1] !== Byte.Lf)) this.lines++
      else if (!bare && this.isEscape(text, at)) {
        this.noteEscape(cell)
        at++
      } else if (byte === quote && (!bare || this.bareQuoteCloses(text, at, inner++))) return at
    }
    return -1
  }

  /** Only before a delimiter or a line end, and not where it ends a quotation in a sentence: `"Say "hi", then go"`. */
  private bareQuoteCloses(text: Uint8Array, at: number, quotesBefore: number): boolean {
    const next = at + 1 + this.delimiter.length
    const inSentence = text[at + 1] > Byte.Space && text[next] === Byte.Space && text[next + 1] !== this.quote
    return this.endsCell(text, this.skipSpaces(text, at + 1)) && !(inSentence && quotesBefore % 2 === 1)
  }

  /** Databases write TSV with no quoting at all, so there `"Weird Al" Yankovic` is taken as it stands. */
  private noteStrayText(quoted: Uint8Array, cell: number): void {
    const literal = this.dialect.delimiter === '\t' && quoted.every((byte) => byte > Byte.Cr)
    if (!literal && this.strayCell < 0) this.strayCell = cell
    if (this.escapedCells.at(-1) === cell) this.escapedCells.pop()
  }

  private isEscape(text: Uint8Array, at: number): boolean {
    const next = text[at + 1]
    if (text[at] === this.quote) return next === this.quote
    if (text[at] !== Byte.Backslash || this.dialect.escapes !== 'backslash') return false
    return next === this.quote || next === Byte.Backslash
  }
}

/** Finds the next control character, or byte of which `stops` has four copies, looking at four bytes at once. */
function nextStop(words: DataView, from: number, stops: number): number {
  for (let at = from; ; at += 4) {
    const word = words.getInt32(at, true)
    const rest = word ^ stops
    // A byte borrows, and so gains its top bit, only if it is less than what is taken from it.
    const found = (((rest - 0x01010101) & ~rest) | ((word - 0x0e0e0e0e) & ~word)) & 0x80808080
    if (found !== 0) return at + ((31 - Math.clz32(found & (0 - found))) >> 3)
  }
}
