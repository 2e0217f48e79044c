/** Streams the rows of a sheet, with each cell as text. */
import type { ReadableFile } from '../../storage/storage.js'
import type { Member } from '../zip/archive.js'
import { isoText, numberText, type Style } from './numbers.js'
import { RichText, type SharedStrings, unescaped } from './strings.js'
import type { Workbook } from './workbook.js'
import { type Attributes, type Visitor, walk } from './xml.js'

export interface SheetRow {
  /** From 1. */
  number: number
  /** Sparse, and as long as its last cell that has a value. */
  cells: string[]
  /** The cells that hold an error, a formula with no stored value, or one whose value is only a placeholder. */
  doubts: { cell: number; kind: 'error' | 'no-value' | 'placeholder' }[]
}

const MAX_SHEET_COLUMNS = 16_384
const MAX_ROW_NUMBER = 2 ** 31 - 1

/** Yields the rows that have a value, some at a time. */
export async function* sheetRows(
  file: ReadableFile,
  workbook: Workbook,
  part: Member,
  strings: SharedStrings,
): AsyncGenerator<SheetRow[]> {
  const visitor = new SheetVisitor(workbook)
  for await (const _ of walk(file, part, visitor)) {
    const shared = visitor.shared.splice(0)
    const texts = await strings.upTo(shared.reduce((last, { index }) => Math.max(last, index), -1))
    for (const { row, cell, index } of shared) row.cells[cell] = texts[index]
    yield visitor.rows.splice(0)
  }
}

class SheetVisitor implements Visitor {
  readonly rows: SheetRow[] = []
  /** The cells that are still to be given their shared text. */
  readonly shared: { row: SheetRow; cell: number; index: number }[] = []
  private readonly rich = new RichText()
  private row: SheetRow = { number: 0, cells: [], doubts: [] }
  private cell = -1
  private attributes: Attributes | undefined
  private value: string | undefined
  private isFormula = false

  constructor(private readonly workbook: Workbook) {}

  open(name: string, attributes: Attributes, parent: string | undefined): void {
    if (name === 'c' && parent === 'row') {
      const cell = attributes.r ? columnIndex(attributes.r) : this.cell + 1
      if (cell <= this.cell || cell >= MAX_SHEET_COLUMNS)
        throw new Error(`a cell is out of place in row ${this.row.number}`)
      this.cell = cell
      this.attributes = attributes
      this.value = undefined
      this.isFormula = false
    } else if (name === 'row' && parent === 'sheetData') {
      const number = Number(attributes.r ?? this.row.number + 1)
      if (!Number.isInteger(number) || number < 1 || number > MAX_ROW_NUMBER) throw new Error('a row has no number')
      this.row = { number, cells: [], doubts: [] }
      this.cell = -1
    } else if (name === 'f') this.isFormula = true
    else this.rich.open(name)
  }

  close(name: string, text: string): void {
    if (!this.attributes) {
      if (name === 'row' && this.row.cells.length > 0) this.rows.push(this.row)
    } else if (name === 'v') this.value = text
    else if (name === 'c') this.addCell(this.attributes)
    else this.rich.close(name, text)
  }

  private addCell({ t: type, s: styleIndex }: Attributes): void {
    const { row, cell, value = '', workbook } = this
    const inline = this.rich.take()
    this.attributes = undefined
    if (this.isFormula && !inline && (type === 'str' ? this.value === undefined : !value)) {
      row.doubts.push({ cell, kind: 'no-value' })
      row.cells[cell] = '='
    } else if (inline) row.cells[cell] = inline
    else if (!value) return
    else if (type === 's') {
      if (!/^\s*\d+\s*$/.test(value)) throw new Error(`a shared string has no number in row ${row.number}`)
      this.shared.push({ row, cell, index: Number(value) })
      row.cells[cell] = ''
    } else {
      if (type === 'e') row.doubts.push({ cell, kind: 'error' })
      else if (this.isFormula && workbook.uncalculated && value === '0') row.doubts.push({ cell, kind: 'placeholder' })
      row.cells[cell] = valueText(value, type ?? 'n', workbook.styles[Number(styleIndex ?? 0)] ?? 0, workbook)
    }
  }
}

function valueText(value: string, type: string, style: Style, { epoch, decimalMark }: Workbook): string {
  if (type === 'n') return numberText(value.trim(), style, epoch, decimalMark)
  if (type === 'b') return /1|true/i.test(value) ? 'TRUE' : 'FALSE'
  return type === 'd' ? isoText(value, style) : unescaped(value)
}

/** Of a reference such as `AB12`. */
function columnIndex(reference: string): number {
  let number = 0
  for (let at = 0; reference.charCodeAt(at) >= 0x41; at++) number = 26 * number + (reference.charCodeAt(at) & 0x1f)
  return number - 1
}

export function cellName(index: number, row: number): string {
  const letters = (column: number): string =>
    column < 0 ? '' : letters(Math.floor(column / 26) - 1) + String.fromCharCode(0x41 + (column % 26))
  return `${letters(index)}${row}`
}
