import { isAscii } from 'node:buffer'
import { columnOf } from '../../columns/cells.js'
import { bufferOf, type Column, isNull, valueBytes } from '../../columns/column.js'
import { rowsWhere, take } from '../../columns/gather.js'
import { STRING } from '../../columns/types.js'
import type { Chunk } from '../source.js'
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

export function withoutRows({ columns, places, faults, textOf }: Chunk, unwanted: Map<number, unknown>): Chunk {
  const rows = rowsWhere(places.length, (row) => !unwanted.has(row))
  return {
    columns: columns.map((column) => take(column, rows)),
    places: rows.map((row) => places[row]),
    faults: faults?.flatMap(({ row, message }) => (unwanted.has(row) ? [] : { row: rows.indexOf(row), message })),
    textOf: textOf && ((row) => textOf(rows[row])),
  }
}
