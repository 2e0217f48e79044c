/** Writers for the cells that tables are mostly made of, which make no string for a cell. */
import { type Cell, cellReader } from '../../columns/cells.js'
import { type Column, int32sOf, viewOf } from '../../columns/column.js'
import type { ByteSink } from '../../formats/parquet/bytes.js'

/** Writes one cell that is not null. */
export type CellWriter = (row: number, page: ByteSink) => void

export interface CellStyle {
  /** A cell as the format has it. Whatever the quick ways cannot write is left to this. */
  textFor(cell: Cell): string
  /** Whether text, which is `bytes` from `start` to `end`, can be copied as it is, between quotes, or neither. */
  classify(bytes: Uint8Array, start: number, end: number): 'bare' | 'quoted' | 'other'
}

const QUOTE = 0x22
const REMEMBERED = 2 ** 14

export function writerOf(column: Column, style: CellStyle): CellWriter {
  const read = cellReader(column)
  const bytesAt = (row: number) => Buffer.from(style.textFor(read(row)))
  const slowly: CellWriter = (row, page) => page.append(bytesAt(row))
  const { type, data } = column
  switch (type.kind) {
    case 'string':
      return textWriter(column, style, slowly)
    case 'int':
    case 'long':
      return numberWriter(column, 0, slowly)
    case 'decimal':
      return numberWriter(column, type.scale, slowly)
    case 'boolean':
      return rememberingWriter(new Int32Array(data), 1, bytesAt)
    case 'date':
      return rememberingWriter(int32sOf(data), 1, bytesAt)
    case 'timestamp':
    case 'timestamptz':
      return rememberingWriter(int32sOf(data), 2, bytesAt)
    default:
      return slowly
  }
}

function textWriter(column: Column, { classify }: CellStyle, slowly: CellWriter): CellWriter {
  const offsets = column.offsets as Int32Array
  const view = viewOf(column.data)
  return (row, page) => {
    const way = classify(column.data, offsets[row], offsets[row + 1])
    if (way === 'other') return slowly(row, page)
    if (way === 'quoted') page.byte(QUOTE)
    page.copy(view, offsets[row], offsets[row + 1] - offsets[row])
    if (way === 'quoted') page.byte(QUOTE)
  }
}

function numberWriter({ data, length }: Column, scale: number, slowly: CellWriter): CellWriter {
  const values = int32sOf(data)
  const words = values.length / length
  if (words > 2) return slowly
  return (row, page) => {
    const value = words === 1 ? values[row] : values[2 * row + 1] * 2 ** 32 + (values[2 * row] >>> 0)
    if (Number.isSafeInteger(value)) writeDigits(value, scale, page)
    else slowly(row, page)
  }
}

function writeDigits(value: number, scale: number, page: ByteSink): void {
  if (value < 0) page.byte(0x2d)
  let rest = Math.abs(value)
  let digits = 1
  for (let bound = 10; bound <= rest; bound *= 10) digits++
  const size = scale > 0 ? Math.max(digits, scale + 1) + 1 : digits
  const last = page.claim(size) + size - 1
  for (let place = 0; place < size; place++) {
    if (scale > 0 && place === scale) page.bytes[last - place] = 0x2e
    else {
      const tens = Math.floor(rest / 10)
      page.bytes[last - place] = 0x30 + (rest - 10 * tens)
      rest = tens
    }
  }
}

/** For values that mostly repeat, each of one or two words. A slot holds the last value that hashed to it. */
function rememberingWriter(values: Int32Array, words: number, bytesAt: (row: number) => Uint8Array): CellWriter {
  const rows = new Int32Array(REMEMBERED)
  const sizes = new Int32Array(REMEMBERED)
  const texts: (DataView | undefined)[] = Array(REMEMBERED).fill(undefined)
  return (row, page) => {
    const low = values[row * words]
    const high = values[row * words + words - 1]
    const slot = (words === 1 ? low : Math.imul(low ^ high, 0x9e3779b1) >>> 16) & (REMEMBERED - 1)
    let text = texts[slot]
    if (!text || values[rows[slot] * words] !== low || values[rows[slot] * words + words - 1] !== high) {
      text = viewOf(bytesAt(row))
      texts[slot] = text
      rows[slot] = row
      sizes[slot] = text.byteLength
    }
    page.copy(text, 0, sizes[slot])
  }
}
