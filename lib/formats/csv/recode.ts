import { isAscii } from 'node:buffer'
import { columnOf } from '../../columns/cells.js'
import { bufferOf, type Column, isNull, valueBytes } from '../../columns/column.js'
import { STRING } from '../../columns/types.js'
import { type Charset, decodeCell } from '../text/encoding.js'

export interface Undecoded {
  row: number
  column: number
  bytes: Buffer
}

/** Recodes columns as UTF-8. A cell for which that fails is null, and the first such of each row is returned. */
export function recodeColumns(
  columns: Column[],
  charset: Charset,
  nullValues: string[],
): { columns: Column[]; undecoded: Map<number, Undecoded> } {
  const undecoded = new Map<number, Undecoded>()
  const recode = (column: Column, index: number) => {
    if (isAscii(valueBytes(column))) return column
    const [data, offsets] = [bufferOf(column.data), column.offsets as Int32Array]
    const cells = Array.from({ length: column.length }, (_, row) => {
      if (isNull(column, row)) return null
      const bytes = data.subarray(offsets[row], offsets[row + 1])
      const text = decodeCell(bytes, charset)
      if (text !== undefined) return nullValues.includes(text) ? null : text
      if (!undecoded.has(row)) undecoded.set(row, { row, column: index, bytes })
      return null
    })
    return columnOf(STRING, cells)
  }
  return { columns: columns.map(recode), undecoded }
}
