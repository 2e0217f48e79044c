import { type Column, nullColumn } from '../../columns/column.js'
import { isAmong } from '../../columns/names.js'
import { STRING } from '../../columns/types.js'
import { addProblem, noProblems } from '../../problems.js'
import { warn } from '../../warnings.js'
import { withoutRows } from '../chunks.js'
import { MAX_CELL_BYTES } from '../limits.js'
import type { Chunk, RowProblem, RowWarning, SourceOptions } from '../source.js'
import { type Charset, needsNoDecoding, undecodable } from '../text/encoding.js'
import { nextLine, type Window } from '../text/lines.js'
import type { Body, RowReader } from '../text/pieces.js'
import { Rows, rowsPerChunk } from '../text/rows.js'
import { Cells, nullValuesOf } from './cells.js'
import { scannerOf } from './escaped.js'
import type { CellNames } from './header.js'
import { PlainRows } from './plain-rows.js'
import { recodeColumns, type Undecoded } from './recode.js'
import { type Dialect, MAX_CELLS, type RecordScanner, UNCLOSED } from './records.js'
import { type Fault, NEVER_CLOSED, Shape } from './shape.js'

/** Plain JSON. */
export interface CsvDetails {
  body: Body
  dialect: Dialect
  charset: Charset
  names: CellNames
  /** The start of the file shows that its writer quotes cells. */
  quotesCells: boolean
}

/** A guess at where a row starts tries this many lines, and believes one that this many good rows follow. */
const GUESSED_LINES = 64
const CONVINCING_ROWS = 8

/** Turns records into rows, and gathers their columns. */
export class CsvReader implements RowReader {
  lines = 0
  readonly problems = noProblems<RowProblem>()
  readonly warnings: RowWarning[] = []
  /** The first text to have bytes that could not be decoded. */
  undecoded: Buffer | undefined
  private readonly scanner: RecordScanner
  private readonly rows: Rows
  private readonly plain: PlainRows | undefined
  private readonly cells: Cells
  private readonly shape: Shape
  private readonly columns: { cell: number; unread: boolean }[]
  /** With `keepBadRows`, the faults of the chunk under way, and the start and the end of each of its rows. */
  private kept: { faults: NonNullable<Chunk['faults']>; spans: number[] } | undefined
  private footer: { of: Buffer; start: number } | undefined

  constructor(
    private readonly details: CsvDetails,
    private readonly options: SourceOptions,
    chunkBytes: number,
  ) {
    const { names, dialect } = details
    this.scanner = scannerOf(dialect)
    this.rows = new Rows(names.length, rowsPerChunk(names.length, chunkBytes), MAX_CELLS)
    this.plain = PlainRows.suit(dialect, names, options) ? new PlainRows(this.rows, dialect, names, options) : undefined
    this.cells = new Cells(this.scanner, this.rows.bounds, names, options)
    this.shape = new Shape(this.scanner, this.rows.bounds, names, dialect, options.csv)
    this.columns = names.flatMap((name, cell) =>
      name === null ? [] : { cell, unread: isAmong(options.unreadColumns, name) },
    )
  }

  guessRow(text: Buffer, from: number): number {
    const startsRows = (start: number) => {
      for (let at = start, good = 0; good < CONVINCING_ROWS && at < text.length; at = this.scanner.end) {
        const cells = this.scanner.scan(text, at, this.rows.bounds, 0)
        if (cells === UNCLOSED) return good > 0
        if (this.cells.areBlank(text, cells, 0)) continue
        if (this.shape.faultOf(text, at, cells, 0)) return false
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
    const footer = this.footerStart(text, from, last)
    if (from >= footer) return { end: last ? text.length : from }
    const written = this.options.keepBadRows ? Buffer.from(text) : undefined
    this.kept = written && { faults: [], spans: [] }
    let at = from
    rows.count = 0
    while (at < stop && at < footer && rows.count < rows.capacity) {
      const afterPlain = this.addPlainRows(text, at, Math.min(stop, footer))
      if (afterPlain > at) {
        at = afterPlain
        continue
      }
      const cells = scanner.scan(text, at, rows.bounds, rows.next)
      if (cells === UNCLOSED) {
        if (!last) break
        this.report(this.lines + 1, () => NEVER_CLOSED)
        at = text.length
      } else {
        this.addRow(text, at, cells)
        this.lines += scanner.lines
        at = scanner.end
      }
    }
    if (rows.count === 0) return { end: at }
    const read = rows.columns(
      text,
      this.columns.flatMap(({ cell, unread }) => (unread ? [] : cell)),
    )
    const columns = this.columns.map(({ unread }) =>
      unread ? nullColumn(STRING, rows.count) : (read.shift() as Column),
    )
    const chunk: Chunk = { columns, places: rows.places.slice(0, rows.count) }
    if (written && this.kept) {
      const { faults, spans } = this.kept
      chunk.faults = faults
      chunk.textOf = (row) => written.toString('utf8', spans[2 * row], spans[2 * row + 1]).replace(/\r?\n?$/, '')
    }
    const isUtf8 = needsNoDecoding(text.subarray(from, at), this.details.charset)
    return { end: at, chunk: isUtf8 ? chunk : this.recode(chunk, text) }
  }

  /** Where the rows start that would be the footer if the file ended with this text. They wait for more of it. */
  private footerStart(text: Buffer, from: number, last: boolean): number {
    const { skipFooter } = this.options.csv
    if (!skipFooter) return text.length
    if (this.footer?.of === text) return this.footer.start
    const starts: number[] = []
    for (let at = from; at < text.length; at = this.scanner.end) {
      const cells = this.scanner.scan(text, at, this.rows.bounds, 0)
      // Such a quote may hide any number of rows, so it has to be reported.
      if (cells === UNCLOSED && last) return text.length
      if (cells === UNCLOSED) break
      if (!this.cells.areBlank(text, cells, 0)) starts.push(at)
    }
    this.footer = { of: text, start: starts.at(-skipFooter) ?? from }
    return this.footer.start
  }

  /** Returns where they end. */
  private addPlainRows(text: Buffer, start: number, stop: number): number {
    const { plain, rows, kept } = this
    const count = plain?.read(text, start, stop)
    if (!plain || !count) return start
    for (let row = 0; row < count; row++) rows.places[rows.count++] = ++this.lines
    for (let row = 0; kept && row < count; row++)
      kept.spans.push(row > 0 ? plain.ends[row - 1] : start, plain.ends[row])
    return plain.ends[count - 1]
  }

  private addRow(text: Buffer, start: number, cells: number): void {
    const { rows, scanner, shape, kept } = this
    const base = rows.next
    const place = this.lines + 1
    if (this.cells.areBlank(text, cells, base)) return
    const fault = shape.faultOf(text, start, cells, base)
    const refusal =
      (scanner.lines > 1 ? this.joinedLines(text, start, fault) : undefined) ??
      (scanner.end - start > MAX_CELL_BYTES ? shape.oversized(cells, base) : undefined) ??
      (kept ? undefined : fault)
    if (refusal) {
      this.report(place, refusal)
      return
    }
    if (fault) kept?.faults.push({ row: rows.count, message: fault() })
    else if (this.columns.length > 1 && cells >= shape.fewestCells && this.cells.repeatHeader(text, cells, base)) return
    kept?.spans.push(start, scanner.end)
    this.cells.settle(text, cells, base)
    rows.places[rows.count++] = place
  }

  /** Lines that a stray quote joins may be rows of many keys, so they cannot be set aside as one. */
  private joinedLines(text: Buffer, start: number, fault: Fault | undefined): Fault | undefined {
    const { shape, scanner, details } = this
    if (scanner.strayCell >= 0) return fault
    if (!shape.isRowsWithoutQuoting(text, start)) return undefined
    if (fault) return fault
    const inSentence = shape.fewestCells === 1 || text.subarray(start, scanner.end).includes(', ')
    if (!details.quotesCells && !inSentence) return shape.swallowedRows()
    if (!details.quotesCells || !inSentence) {
      warn(this.warnings, 'joined-lines', () => ({ place: this.lines + 1, message: shape.swallowedRows()() }))
    }
    return undefined
  }

  /** A bad byte in a UTF-8 file is its row's fault. In any other file, the encoding is in doubt for all the rows. */
  private recode(chunk: Chunk, text: Buffer): Chunk {
    const { charset } = this.details
    const { columns, undecoded } = recodeColumns(chunk.columns, charset, nullValuesOf(this.options))
    if (undecoded.size === 0) return { ...chunk, columns }
    this.undecoded ??= text
    const describe = ({ column, bytes }: Undecoded) =>
      `${this.shape.label(this.columns[column].cell)}: ${undecodable(bytes, charset)}`
    if (chunk.faults && charset === 'utf-8') {
      const others = chunk.faults.filter(({ row }) => !undecoded.has(row))
      const faults = Array.from(undecoded.values(), (cell) => ({ row: cell.row, message: describe(cell) }))
      return { ...chunk, columns, faults: [...others, ...faults].sort((a, b) => a.row - b.row) }
    }
    for (const cell of undecoded.values()) this.report(chunk.places[cell.row], () => describe(cell))
    return withoutRows({ ...chunk, columns }, undecoded)
  }

  private report(place: number, describe: Fault): void {
    addProblem(this.problems, () => ({ place, message: describe() }))
  }
}
