/**
 * Finds the cells of CSV records in bytes. The libraries make a string of every cell, which alone takes several times
 * as long as a whole merge may: see docs/sources.md for the profile.
 */
import { MAX_COLUMNS } from '../limits.js'
import * as bytes from '../text/lines.js'

// Local constants, because the engine folds them into the loops and cannot do so with imports.
const { BACKSLASH, CR, LF, QUOTE, SPACE, TAB } = bytes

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

/** Reads one record after another from a text that ends with a line end. */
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

  constructor(private readonly dialect: Dialect) {
    this.delimiter = Buffer.from(dialect.delimiter)
  }

  /** Writes the start and the end of each cell into `bounds` from `base` on, and returns how many cells there are. */
  scan(text: Uint8Array, from: number, bounds: Int32Array, base: number): number {
    const { trim } = this.dialect
    const first = this.delimiter[0]
    const delimiterLength = this.delimiter.length
    this.lines = 1
    this.strayCell = -1
    if (this.escapedCells.length > 0) this.escapedCells.length = 0
    for (let cells = 0, at = from; ; at += delimiterLength) {
      if (trim && text[at] <= SPACE) at = this.skipSpaces(text, at)
      let start = at
      let end = -1
      if (text[at] === QUOTE) {
        end = this.closingQuote(text, at + 1, cells)
        if (end < 0) return UNCLOSED
        at = this.skipSpaces(text, end + 1)
        if (this.endsCell(text, at)) start++
        else end = this.afterStrayText(text, start, end, cells)
      }
      for (let byte = text[at]; ; byte = text[++at]) {
        while (byte > CR && byte !== first) byte = text[++at]
        if ((byte === first && delimiterLength === 1) || this.endsCell(text, at)) break
      }
      if (end < 0) {
        end = at
        while (trim && end > start && (text[end - 1] === SPACE || text[end - 1] === TAB)) end--
      }
      if (cells < MAX_CELLS) {
        bounds[base + 2 * cells] = start
        bounds[base + 2 * cells + 1] = end
      }
      cells++
      if (text[at] !== first) {
        this.end = text[at] === CR && text[at + 1] === LF ? at + 2 : at + 1
        return cells
      }
    }
  }

  private skipSpaces(text: Uint8Array, from: number): number {
    let at = from
    while ((text[at] === SPACE || text[at] === TAB) && !this.endsCell(text, at)) at++
    return at
  }

  private endsCell(text: Uint8Array, at: number): boolean {
    if (text[at] === LF || text[at] === CR) return true
    for (let i = 0; i < this.delimiter.length; i++) if (text[at + i] !== this.delimiter[i]) return false
    return true
  }

  private closingQuote(text: Uint8Array, from: number, cell: number): number {
    const { backslash } = this.dialect
    for (let at = from; at < text.length; at++) {
      const byte = text[at]
      if (byte > QUOTE && byte !== BACKSLASH) continue
      if (byte === LF || (byte === CR && text[at + 1] !== LF)) this.lines++
      else if (isEscape(text, at, backslash)) {
        if (cell < MAX_CELLS && this.escapedCells.at(-1) !== cell) this.escapedCells.push(cell)
        at++
      } else if (byte === QUOTE) return at
    }
    return -1
  }

  /** Databases write TSV with no quoting at all, so there `"Weird Al" Yankovic` is taken as it stands. */
  private afterStrayText(text: Uint8Array, start: number, quote: number, cell: number): number {
    const literal = this.dialect.delimiter === '\t' && text.subarray(start, quote).every((byte) => byte > CR)
    if (!literal && this.strayCell < 0) this.strayCell = cell
    if (this.escapedCells.at(-1) === cell) this.escapedCells.pop()
    return -1
  }

  /** Removes the escapes from a cell where it lies, and returns its new end. */
  unescape(text: Uint8Array, start: number, end: number): number {
    let to = start
    for (let at = start; at < end; at++) text[to++] = text[isEscape(text, at, this.dialect.backslash) ? ++at : at]
    return to
  }
}

function isEscape(text: Uint8Array, at: number, backslash: boolean): boolean {
  if (text[at] === QUOTE) return text[at + 1] === QUOTE
  return backslash && text[at] === BACKSLASH && (text[at + 1] === QUOTE || text[at + 1] === BACKSLASH)
}
