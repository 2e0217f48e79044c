import { Byte } from '../../values/bytes.js'
import type { SourceOptions } from '../source.js'
import { holdsAt } from '../text/lines.js'
import { NULL } from '../text/rows.js'
import { isGuarded } from './formulas.js'
import type { CellNames } from './header.js'
import { MAX_CELLS, type RecordScanner } from './records.js'

/** How each dialect writes null. In quotes, or with escapes, the same is text. */
const NULL_MARKS = { 'postgres-csv': '', scd2: '', 'postgres-text': '\\N', mysql: '\\N' }

/** The line with which PostgreSQL ends its data. */
const END_OF_DATA = Buffer.from('\\.')
const APOSTROPHE = 0x27

/** The values that mean null, however they are written. A dialect has its own rule for an empty cell. */
export function nullValuesOf({ csv, nullValues = [] }: SourceOptions): string[] {
  return [...csv.nullValues.filter((value) => value !== '' || !csv.dialect), ...nullValues]
}

/** Says what the cells of the record that was last scanned stand for. They are in `bounds` from `base` on. */
export class Cells {
  private readonly nullMark: Buffer | undefined
  private readonly nulls: Buffer[]
  private readonly longestNull: number
  private readonly guarded: boolean
  private readonly header: Buffer[]
  private readonly markedHeader: Buffer

  constructor(
    private readonly scanner: RecordScanner,
    private readonly bounds: Int32Array,
    names: CellNames,
    options: SourceOptions,
  ) {
    const { dialect } = options.csv
    this.nullMark = dialect && Buffer.from(NULL_MARKS[dialect])
    this.nulls = nullValuesOf(options).map((value) => Buffer.from(value))
    this.longestNull = Math.max(-1, ...this.nulls.map((value) => value.length))
    this.guarded = dialect === 'scd2'
    this.header = names.map((name) => Buffer.from(name ?? ''))
    this.markedHeader = Buffer.from(`\ufeff${names[0] ?? ''}`)
  }

  /** Nothing but delimiters and spaces. A lone `""` is how a file of one column writes an empty cell. */
  areBlank(text: Buffer, cells: number, base: number): boolean {
    const { bounds } = this
    if (cells === 0) return true
    if (this.nullMark) {
      const isAlone = cells === 1 && !this.isQuoted(text, base)
      return isAlone && (bounds[base] === bounds[base + 1] || this.is(text, base, END_OF_DATA))
    }
    for (let cell = base; cell < base + 2 * Math.min(cells, MAX_CELLS); cell += 2) {
      for (let at = bounds[cell]; at < bounds[cell + 1]; at++) if (text[at] !== Byte.Space) return false
    }
    return cells <= MAX_CELLS && (cells > 1 || !this.isQuoted(text, base))
  }

  /** As happens where exports were joined end to end, each perhaps with its byte-order mark. */
  repeatHeader(text: Buffer, cells: number, base: number): boolean {
    if (!this.is(text, base, this.header[0]) && !this.is(text, base, this.markedHeader)) return false
    for (let cell = 1; cell < cells; cell++) if (!this.is(text, base + 2 * cell, this.header[cell])) return false
    return true
  }

  /** Leaves in `bounds` the place of each value of a row, or null. The text is rewritten where it has escapes. */
  settle(text: Buffer, cells: number, base: number): void {
    const { bounds, scanner } = this
    const width = this.header.length
    if (this.nullMark) this.settleDialect(text, Math.min(cells, width), base, this.nullMark)
    for (const cell of scanner.escapedCells) {
      const at = base + 2 * cell
      const end = bounds[at + 1]
      if (end === NULL) continue
      bounds[at + 1] = scanner.unescape(text, bounds[at], end)
      // What is left behind might be half a character.
      for (let spare = bounds[at + 1]; spare < end; spare++) text[spare] = Byte.Space
    }
    for (let cell = 0, at = base; cell < width; cell++, at += 2) {
      if (cell < cells && (bounds[at + 1] - bounds[at] > this.longestNull || !this.meansNull(text, at))) continue
      bounds[at] = NULL
      bounds[at + 1] = NULL
    }
  }

  private settleDialect(text: Buffer, cells: number, base: number, nullMark: Buffer): void {
    const { bounds } = this
    for (let at = base; at < base + 2 * cells; at += 2) {
      if (this.is(text, at, nullMark) && !this.isQuoted(text, at)) bounds.fill(NULL, at, at + 2)
      else if (this.guarded && text[bounds[at]] === APOSTROPHE) {
        bounds[at] += Number(isGuarded(text.toString('utf8', bounds[at], bounds[at + 1])))
      }
    }
  }

  private isQuoted(text: Buffer, at: number): boolean {
    return text[this.bounds[at + 1]] === this.scanner.quote
  }

  private meansNull(text: Buffer, at: number): boolean {
    for (const value of this.nulls) if (this.is(text, at, value)) return true
    return false
  }

  private is(text: Buffer, at: number, value: Buffer): boolean {
    return this.bounds[at + 1] - this.bounds[at] === value.length && holdsAt(text, this.bounds[at], value)
  }
}
