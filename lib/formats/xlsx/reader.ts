import { columnOf } from '../../columns/cells.js'
import { isAmong } from '../../columns/names.js'
import { STRING } from '../../columns/types.js'
import { RefusalError } from '../../errors.js'
import { addProblem, noProblems, quote } from '../../problems.js'
import type { ReadableFile } from '../../storage/storage.js'
import { warn } from '../../warnings.js'
import { type CellNames, unnamedValue } from '../csv/header.js'
import { checkExpansion, MAX_SHEET_CELLS } from '../limits.js'
import type { Chunk, RowProblem, RowWarning, SourceOptions } from '../source.js'
import { cellName, type SheetRow } from './sheet.js'

const RECALCULATE = 'Open the workbook in a spreadsheet and save it, or write values'
const MAX_CHUNK_BYTES = 2 ** 20
/** The memory that a cell takes besides its text. */
const CELL_BYTES = 4

/** Neither blank nor a comment. */
export function isContent({ cells }: SheetRow, comment: string | undefined): boolean {
  return !(comment && cells[0]?.startsWith(comment)) && cells.some((cell) => /\S/.test(cell))
}

/** Turns the rows of a sheet into the table's, and gathers their columns. */
export class SheetReader {
  lastRow = 0
  readonly problems = noProblems<RowProblem>()
  readonly warnings: RowWarning[] = []
  private readonly columns: { cell: number; unread: boolean }[]
  private readonly nulls: Set<string>
  /** The rows that are the footer, unless more follow. */
  private readonly held: SheetRow[] = []
  private rows: SheetRow[] = []
  private faults: NonNullable<Chunk['faults']> = []
  private readonly seen = { cells: 0, bytes: 0, bytesTaken: 0 }

  constructor(
    private readonly file: ReadableFile,
    private readonly table: { names: CellNames; headerRow: number },
    private readonly options: SourceOptions,
  ) {
    this.nulls = new Set([...options.csv.nullValues, ...(options.nullValues ?? [])])
    this.columns = table.names.flatMap((name, cell) =>
      name === null ? [] : { cell, unread: isAmong(options.unreadColumns, name) },
    )
  }

  get isFull(): boolean {
    return (
      this.rows.length > 0 &&
      this.seen.bytes - this.seen.bytesTaken >= Math.min(this.options.chunkBytes, MAX_CHUNK_BYTES)
    )
  }

  add(next: SheetRow): void {
    const { comment, skipFooter = 0 } = this.options.csv
    this.lastRow = next.number
    this.count(next)
    if (next.number <= this.table.headerRow || !isContent(next, comment)) return
    const row = this.held.push(next) > skipFooter ? this.held.shift() : undefined
    if (!row || this.repeatsHeader(row)) return
    const fault = this.faultOf(row)
    if (fault && !this.options.keepBadRows) {
      addProblem(this.problems, () => ({ place: row.number, message: fault }))
      return
    }
    if (fault) this.faults.push({ row: this.rows.length, message: fault })
    this.rows.push(row)
  }

  take(): Chunk {
    const { rows, faults } = this
    this.rows = []
    this.faults = []
    this.seen.bytesTaken = this.seen.bytes
    const columns = this.columns.map(({ cell, unread }) =>
      columnOf(
        STRING,
        rows.map((row) => (unread ? null : this.valueOf(row, cell))),
      ),
    )
    const chunk = { columns, places: Int32Array.from(rows, ({ number }) => number) }
    return this.options.keepBadRows ? { ...chunk, faults, textOf: (row) => asCsv(rows[row].cells) } : chunk
  }

  private valueOf({ cells }: SheetRow, cell: number): string | null {
    const written = cells[cell] ?? ''
    const text = this.options.csv.trim ? trimmed(written) : written
    return this.nulls.has(text) ? null : text
  }

  /** Empty cells and shared text cost a workbook next to nothing, so its size does not bound them. */
  private count({ cells }: SheetRow): void {
    const { seen, file } = this
    const width = Math.max(this.table.names.length, cells.length)
    seen.cells += width
    seen.bytes += cells.reduce((sum, cell) => sum + cell.length, CELL_BYTES * width)
    checkExpansion(file.name, file.size, seen.bytes, 'Save the sheet as CSV')
    if (seen.cells > MAX_SHEET_CELLS) {
      const message = `${file.name} has more than the limit of ${MAX_SHEET_CELLS} cells. Save the sheet as CSV.`
      throw new RefusalError(message, { code: 'too-many-cells' })
    }
  }

  private repeatsHeader({ cells }: SheetRow): boolean {
    return this.columns.length > 1 && this.columns.every(({ cell }) => cells[cell]?.trim() === this.table.names[cell])
  }

  private faultOf(row: SheetRow): string | undefined {
    let fault: string | undefined
    for (const { cell, kind } of row.doubts) {
      if (this.columns.some((column) => column.cell === cell && column.unread)) continue
      const name = `Cell ${cellName(cell, row.number)}`
      const warnOf = (code: string, message: string) =>
        warn(this.warnings, code, () => ({ place: row.number, message }))
      if (kind === 'no-value') {
        fault ??= `${name} is a formula with no stored value. ${RECALCULATE}`
        delete row.cells[cell]
      } else if (kind === 'placeholder') {
        warnOf(
          'uncalculated-formula',
          `${name} is a formula whose stored 0 may never have been calculated. ${RECALCULATE}`,
        )
      } else if (this.valueOf(row, cell) !== null) {
        warnOf(
          'error-cell',
          `${name} is the error ${quote(row.cells[cell])}, and is read as that text. To read it as null, list it under nullValues`,
        )
      }
    }
    const unnamed = row.cells.findIndex(
      (text, cell) => text !== undefined && !this.table.names[cell] && /\S/.test(text),
    )
    return fault ?? (unnamed < 0 ? undefined : unnamedValue(unnamed, row.cells[unnamed]))
  }
}

/** Of spaces and tabs only, as in CSV. */
function trimmed(text: string): string {
  let [start, end] = [0, text.length]
  while (text[start] === ' ' || text[start] === '\t') start++
  while (end > start && (text[end - 1] === ' ' || text[end - 1] === '\t')) end--
  return text.slice(start, end)
}

function asCsv(cells: string[]): string {
  return Array.from(cells, (cell = '') => (/[",\r\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell)).join()
}
