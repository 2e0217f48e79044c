import { nullColumn } from '../../columns/column.js'
import { rowsWhere } from '../../columns/gather.js'
import { sameName } from '../../columns/names.js'
import { STRING } from '../../columns/types.js'
import { addProblem, noProblems, quote } from '../../problems.js'
import { Byte } from '../../values/bytes.js'
import { MAX_CELL_BYTES, mebibytes } from '../limits.js'
import type { Chunk, RowProblem, SourceOptions } from '../source.js'
import { type Charset, needsNoDecoding, undecodable } from '../text/encoding.js'
import { nextLine, type Window } from '../text/lines.js'
import type { Body, RowReader } from '../text/pieces.js'
import { NULL, Rows, rowsPerChunk } from '../text/rows.js'
import type { CellNames } from './header.js'
import { recodeChunk } from './recode.js'
import { type Dialect, MAX_CELLS, RecordScanner, UNCLOSED } from './records.js'

/** Plain JSON. */
export interface CsvDetails {
  body: Body
  dialect: Dialect
  charset: Charset
  names: CellNames
}

/** A guess at where a row starts tries this many lines, and believes one that this many good rows follow. */
const GUESSED_LINES = 64
const CONVINCING_ROWS = 8

/** Turns records into rows: checks their shape, finds the nulls and gathers the columns. */
export class CsvReader implements RowReader {
  lines = 0
  readonly problems = noProblems<RowProblem>()
  private readonly scanner: RecordScanner
  private readonly rows: Rows
  private readonly fewestCells: number
  private readonly padding: number[]
  private readonly header: Buffer[]
  private readonly markedHeader: Buffer
  private readonly nulls: Buffer[]
  private readonly longestNull: number
  private readonly columns: { name: string; cell: number; unread: boolean }[]

  constructor(
    private readonly details: CsvDetails,
    private readonly options: SourceOptions,
    chunkBytes: number,
  ) {
    const { names } = details
    this.scanner = new RecordScanner(details.dialect)
    this.rows = new Rows(names.length, rowsPerChunk(names.length, chunkBytes), MAX_CELLS)
    this.fewestCells = names.findLastIndex((name) => name !== null) + 1
    this.padding = names.flatMap((name, cell) => (name === null ? [cell] : []))
    this.header = names.map((name) => Buffer.from(name ?? ''))
    this.markedHeader = Buffer.from(`\ufeff${names[0] ?? ''}`)
    this.nulls = options.csv.nullValues.map((value) => Buffer.from(value))
    this.longestNull = Math.max(-1, ...this.nulls.map((value) => value.length))
    this.columns = names.flatMap((name, cell) =>
      name === null ? [] : { name, cell, unread: options.unreadColumns.some((other) => sameName(other, name)) },
    )
  }

  guessRow(text: Buffer, from: number): number {
    const startsRows = (start: number) => {
      for (let at = start, good = 0; good < CONVINCING_ROWS && at < text.length; at = this.scanner.end) {
        const cells = this.scanner.scan(text, at, this.rows.bounds, 0)
        if (cells === UNCLOSED) return good > 0
        if (this.isBlank(text, cells, 0)) continue
        if (this.faultOf(text, cells, 0)) return false
        good++
      }
      return true
    }
    for (let at = from, tried = 0; tried < GUESSED_LINES && at < text.length; at = nextLine(text, at), tried++) {
      if (startsRows(at)) return at
    }
    return from
  }

  read({ text, last }: Window, from: number, stop: number): { end: number; chunk?: Chunk } {
    const { scanner, rows } = this
    let at = from
    rows.count = 0
    while (at < stop && rows.count < rows.capacity) {
      const cells = scanner.scan(text, at, rows.bounds, rows.next)
      if (cells === UNCLOSED) {
        if (!last) break
        this.report(this.lines + 1, () => 'A quote is never closed. The file may be cut off: export it again')
        at = text.length
      } else {
        this.addRow(text, cells, scanner.end - at)
        this.lines += scanner.lines
        at = scanner.end
      }
    }
    if (rows.count === 0) return { end: at }
    const columns = this.columns.map(({ cell, unread }) =>
      unread ? nullColumn(STRING, rows.count) : rows.column(text, cell),
    )
    const chunk = { columns, places: rows.places.slice(0, rows.count) }
    return {
      end: at,
      chunk: needsNoDecoding(text.subarray(from, at), this.details.charset) ? chunk : this.recode(chunk),
    }
  }

  private addRow(text: Buffer, cells: number, length: number): void {
    const { rows, scanner } = this
    const { bounds, next: base, width } = rows
    if (this.isBlank(text, cells, base)) return
    const fault = this.faultOf(text, cells, base) ?? (length > MAX_CELL_BYTES ? this.oversized(cells, base) : undefined)
    if (fault) {
      this.report(this.lines + 1, fault)
      return
    }
    if (this.repeatsHeader(text, cells, base)) return
    for (const cell of scanner.escapedCells) {
      const at = base + 2 * cell
      bounds[at + 1] = scanner.unescape(text, bounds[at], bounds[at + 1])
    }
    for (let cell = 0, at = base; cell < width; cell++, at += 2) {
      if (cell < cells && (bounds[at + 1] - bounds[at] > this.longestNull || !this.meansNull(text, at))) continue
      bounds[at] = NULL
      bounds[at + 1] = NULL
    }
    rows.places[rows.count++] = this.lines + 1
  }

  /** Nothing but delimiters and spaces. A lone `""` is how a file of one column writes an empty cell. */
  private isBlank(text: Buffer, cells: number, base: number): boolean {
    const { bounds } = this.rows
    for (let cell = base; cell < base + 2 * Math.min(cells, MAX_CELLS); cell += 2) {
      for (let at = bounds[cell]; at < bounds[cell + 1]; at++) if (text[at] !== Byte.Space) return false
    }
    return cells <= MAX_CELLS && (cells > 1 || text[bounds[base + 1]] !== Byte.Quote)
  }

  /** As happens where exports were joined end to end, each perhaps with its byte-order mark. */
  private repeatsHeader(text: Buffer, cells: number, base: number): boolean {
    if (!this.cellIs(text, base, this.header[0]) && !this.cellIs(text, base, this.markedHeader)) return false
    for (let cell = 1; cell < cells; cell++) if (!this.cellIs(text, base + 2 * cell, this.header[cell])) return false
    return this.columns.length > 1 && cells >= this.fewestCells
  }

  private meansNull(text: Buffer, at: number): boolean {
    for (const value of this.nulls) if (this.cellIs(text, at, value)) return true
    return false
  }

  private cellIs(text: Buffer, at: number, value: Buffer): boolean {
    const start = this.rows.bounds[at]
    if (this.rows.bounds[at + 1] - start !== value.length) return false
    for (let i = 0; i < value.length; i++) if (text[start + i] !== value[i]) return false
    return true
  }

  private faultOf(text: Buffer, cells: number, base: number): (() => string) | undefined {
    const { bounds, width } = this.rows
    if (this.scanner.strayCell >= 0) return this.strayText(this.scanner.strayCell)
    if (cells > width || (cells < this.fewestCells && !this.options.csv.allowShortRows)) return this.wrongCount(cells)
    for (const cell of this.padding) {
      const at = base + 2 * cell
      if (cell < cells && bounds[at + 1] > bounds[at])
        return unnamedValue(cell, text.subarray(bounds[at], bounds[at + 1]))
    }
    return undefined
  }

  private strayText(cell: number): () => string {
    return () =>
      `${this.label(cell)} has text after its closing quote. Write a quote inside quotes as "", or set csv.escape if the file has \\"`
  }

  private wrongCount(cells: number): () => string {
    const wayOut =
      cells > this.fewestCells
        ? `Put quotes around a cell that holds ${quote(this.details.dialect.delimiter)}, or check csv.delimiter`
        : 'Correct it, or set csv.allowShortRows to read the missing cells as null'
    const source = this.options.csv.columns ? 'csv.columns' : 'the header'
    return () =>
      `The row has ${cells} ${cells === 1 ? 'cell' : 'cells'} but ${source} has ${this.fewestCells}. ${wayOut}`
  }

  private oversized(cells: number, base: number): (() => string) | undefined {
    const { bounds } = this.rows
    const [cell] = rowsWhere(cells, (index) => bounds[base + 2 * index + 1] - bounds[base + 2 * index] > MAX_CELL_BYTES)
    if (cell === undefined) return undefined
    return () => `${this.label(cell)} is larger than the limit of ${mebibytes(MAX_CELL_BYTES)} for one value`
  }

  private label(cell: number): string {
    const name = this.details.names[cell]
    return `Column ${name ? quote(name) : cell + 1}`
  }

  private recode(chunk: Chunk): Chunk {
    const { charset } = this.details
    return recodeChunk(chunk, charset, this.options.csv.nullValues, (place, column, bytes) =>
      this.report(place, () => `${this.label(this.columns[column].cell)}: ${undecodable(bytes, charset)}`),
    )
  }

  private report(place: number, describe: () => string): void {
    addProblem(this.problems, () => ({ place, message: describe() }))
  }
}

function unnamedValue(cell: number, value: Buffer): () => string {
  return () =>
    `The row has ${quote(value.toString('utf8', 0, 400))} in column ${cell + 1}, which has no name. Put quotes around a cell that holds the delimiter, or name the column`
}
