import { rowsWhere } from '../../columns/gather.js'
import { quote } from '../../problems.js'
import { MAX_CELL_BYTES, mebibytes } from '../limits.js'
import type { CsvOptions } from '../source.js'
import { type CellNames, unnamedValue } from './header.js'
import { type Dialect, MAX_CELLS, RecordScanner } from './records.js'

/** Words are found only for a fault that will be shown. */
export type Fault = () => string

const NO_QUOTING = 'If the file has no quoting, set csv.quote: none'

export const NEVER_CLOSED = `A quote is never closed. ${NO_QUOTING}. Otherwise it may be cut off: export it again`

/** Judges whether the record that was last scanned is a row. Its cells are in `bounds` from `base` on. */
export class Shape {
  readonly fewestCells: number
  private readonly padding: number[]
  /** Reads the same text as if quotes were ordinary characters. */
  private readonly unquoted: RecordScanner
  private readonly spareBounds = new Int32Array(2 * MAX_CELLS)

  constructor(
    private readonly scanner: RecordScanner,
    private readonly bounds: Int32Array,
    private readonly names: CellNames,
    private readonly dialect: Dialect,
    private readonly csv: CsvOptions,
  ) {
    this.fewestCells = names.findLastIndex((name) => name !== null) + 1
    this.padding = names.flatMap((name, cell) => (name === null ? [cell] : []))
    this.unquoted = new RecordScanner({ ...dialect, quote: '' })
  }

  faultOf(text: Buffer, start: number, cells: number, base: number): Fault | undefined {
    const { bounds } = this
    if (this.scanner.strayCell >= 0) return this.strayText(text, start)
    if (cells > this.names.length || (cells < this.fewestCells && !this.csv.allowShortRows)) {
      return this.wrongCount(text, start, cells)
    }
    for (const cell of this.padding) {
      const at = base + 2 * cell
      if (cell < cells && bounds[at + 1] > bounds[at])
        return this.unnamed(cell, text.subarray(bounds[at], bounds[at + 1]))
    }
    return undefined
  }

  oversized(cells: number, base: number): Fault | undefined {
    const sizeOf = (cell: number) => this.bounds[base + 2 * cell + 1] - this.bounds[base + 2 * cell]
    const [cell] = rowsWhere(Math.min(cells, MAX_CELLS), (index) => sizeOf(index) > MAX_CELL_BYTES)
    if (cell === undefined) return undefined
    return () => `${this.label(cell)} is larger than the limit of ${mebibytes(MAX_CELL_BYTES)} for one value`
  }

  /** Whether the record's first line, and most of the others, would be whole rows if quotes meant nothing. */
  isRowsWithoutQuoting(text: Buffer, start: number): boolean {
    if (this.csv.quote !== undefined || this.csv.dialect !== undefined) return false
    let [lines, whole] = [0, 0]
    for (let at = start; at < this.scanner.end; at = this.unquoted.end) {
      const cells = this.unquoted.scan(text, at, this.spareBounds, 0)
      if (cells >= this.fewestCells && cells <= this.names.length) whole++
      else if (at === start) return false
      else if (cells === 0 || this.spareBounds[1] === this.spareBounds[0]) continue
      lines++
    }
    return whole >= Math.min(2, this.scanner.lines) && 3 * whole > 2 * lines
  }

  swallowedRows(): Fault {
    const { lines } = this.scanner
    return () =>
      `A quote joins ${lines} lines that each look like a row. ${NO_QUOTING}. If they are one row, set csv.quote: '"'`
  }

  label(cell: number): string {
    const name = this.names[cell]
    return `Column ${name ? quote(name) : cell + 1}`
  }

  private strayText(text: Buffer, start: number): Fault {
    const cell = this.scanner.strayCell
    return () => {
      const hasBackslash = text.subarray(start, this.scanner.end).includes(`\\${this.dialect.quote}`)
      const wayOut = hasBackslash
        ? "If a backslash comes before quotes inside quotes, set csv.escape: '\\'"
        : 'If quotes inside quotes are not doubled, set csv.escape: none'
      const other = this.isRowsWithoutQuoting(text, start) ? `. ${NO_QUOTING}` : ''
      return `${this.label(cell)} has text after its closing quote. ${wayOut}${other}`
    }
  }

  private wrongCount(text: Buffer, start: number, cells: number): Fault {
    const source = this.csv.columns ? 'csv.columns' : 'the header'
    const wayOut = () => {
      const isTsv = this.dialect.delimiter === '\t'
      if ((isTsv || this.scanner.lines > 1) && this.isRowsWithoutQuoting(text, start)) return NO_QUOTING
      if (!this.dialect.comment && text[start] === '#'.charCodeAt(0)) return 'If it is a comment, set csv.comment: "#"'
      if (cells > this.fewestCells) {
        return `Put quotes around a cell that holds ${quote(this.dialect.delimiter)}, or check csv.delimiter. If the header lacks names, give them all as csv.columns, with csv.headerLine`
      }
      return 'Correct it, or set csv.allowShortRows to read the missing cells as null, or csv.skipFooter if it is a footer'
    }
    return () =>
      `The row has ${cells} ${cells === 1 ? 'cell' : 'cells'} but ${source} has ${this.fewestCells}. ${wayOut()}`
  }

  private unnamed(cell: number, value: Buffer): Fault {
    return () => unnamedValue(cell, value.toString('utf8', 0, 400))
  }
}
