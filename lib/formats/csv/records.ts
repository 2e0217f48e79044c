/**
 * Finds the cells of CSV records in bytes. The libraries make a string of every cell, which then has to be encoded
 * again: from the benchmark's file to columns, Papa Parse takes six times the CPU. docs/sources.md has the profile.
 */
import { Byte } from '../../values/bytes.js'
import { MAX_COLUMNS } from '../limits.js'
import { wordsOf } from '../text/lines.js'

/** Plain JSON. */
export interface Dialect {
  delimiter: string
  /** A quote inside quotes may be written `\"`, as Spark and MySQL do, besides `""`. */
  backslash: boolean
  trim: boolean
}

/** The cells of a record whose places are kept. Further ones are only counted. */
export const MAX_CELLS = MAX_COLUMNS + 1

/** In place of a number of cells: the text ends inside quotes. */
export const UNCLOSED = -1

/** Reads one record after another from the text of a `Window`. */
export class RecordScanner {
  /** Where the record last read ends. */
  end = 0
  /** The lines that it covers. */
  lines = 0
  /** The first of its cells to have text after the closing quote, or -1. */
  strayCell = -1
  /** Those of its cells that have escapes in them. */
  readonly escapedCells: number[] = []
  private readonly delimiter: Buffer
  private text: Uint8Array = new Uint8Array()
  private words: DataView = new DataView(this.text.buffer)

  constructor(private readonly dialect: Dialect) {
    this.delimiter = Buffer.from(dialect.delimiter)
  }

  /** Writes the start and the end of each cell into `bounds` from `base` on, and returns how many cells there are. */
  scan(text: Uint8Array, from: number, bounds: Int32Array, base: number): number {
    if (text !== this.text) this.words = wordsOf(text)
    this.text = text
    const { words } = this
    const plainDelimiter = this.delimiter.length === 1 ? this.delimiter[0] : -1
    const stops = Math.imul(this.delimiter[0], 0x01010101)
    this.lines = 1
    this.strayCell = -1
    if (this.escapedCells.length > 0) this.escapedCells.length = 0
    for (let cells = 0, start = from; ; ) {
      const slot = base + 2 * Math.min(cells, MAX_CELLS - 1)
      let end = nextStop(words, start, stops)
      let byte = text[end]
      const ends = byte === plainDelimiter || byte === Byte.Lf || byte === Byte.Cr
      if (ends && (end === start || (text[start] > Byte.Quote && text[end - 1] > Byte.Space))) {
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

  /** Reads a cell that may have quotes or spaces around it. Returns where its delimiter or line end is, or -1. */
  private scanAnyCell(text: Uint8Array, from: number, cell: number, bounds: Int32Array, slot: number): number {
    const { trim } = this.dialect
    const start = trim ? this.skipSpaces(text, from) : from
    let at = start
    if (text[start] === Byte.Quote) {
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

  private skipSpaces(text: Uint8Array, from: number): number {
    let at = from
    while ((text[at] === Byte.Space || text[at] === Byte.Tab) && !this.endsCell(text, at)) at++
    return at
  }

  private endsCell(text: Uint8Array, at: number): boolean {
    if (text[at] === Byte.Lf || text[at] === Byte.Cr) return true
    for (let i = 0; i < this.delimiter.length; i++) if (text[at + i] !== this.delimiter[i]) return false
    return true
  }

  private closingQuote(text: Uint8Array, from: number, cell: number): number {
    const { backslash } = this.dialect
    for (let at = from; at < text.length; at++) {
      const byte = text[at]
      if (byte > Byte.Quote && byte !== Byte.Backslash) continue
      if (byte === Byte.Lf || (byte === Byte.Cr && text[at + 1] !== Byte.Lf)) this.lines++
      else if (isEscape(text, at, backslash)) {
        if (cell < MAX_CELLS && this.escapedCells.at(-1) !== cell) this.escapedCells.push(cell)
        at++
      } else if (byte === Byte.Quote) return at
    }
    return -1
  }

  /** Databases write TSV with no quoting at all, so there `"Weird Al" Yankovic` is taken as it stands. */
  private noteStrayText(quoted: Uint8Array, cell: number): void {
    const literal = this.dialect.delimiter === '\t' && quoted.every((byte) => byte > Byte.Cr)
    if (!literal && this.strayCell < 0) this.strayCell = cell
    if (this.escapedCells.at(-1) === cell) this.escapedCells.pop()
  }

  /** Removes the escapes from a cell where it lies, and returns its new end. */
  unescape(text: Uint8Array, start: number, end: number): number {
    let to = start
    for (let at = start; at < end; at++) text[to++] = text[isEscape(text, at, this.dialect.backslash) ? ++at : at]
    return to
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

function isEscape(text: Uint8Array, at: number, backslash: boolean): boolean {
  if (text[at] === Byte.Quote) return text[at + 1] === Byte.Quote
  return backslash && text[at] === Byte.Backslash && (text[at + 1] === Byte.Quote || text[at + 1] === Byte.Backslash)
}
