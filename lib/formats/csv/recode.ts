import { isAscii } from 'node:buffer'
import { columnOf } from '../../columns/cells.js'
import { bufferOf, type Column, isNull, valueBytes } from '../../columns/column.js'
import { rowsWhere, take } from '../../columns/gather.js'
import { STRING } from '../../columns/types.js'
import type { Chunk } from '../source.js'
import { type Charset, decodeCell } from '../text/encoding.js'

/** Recodes a chunk as UTF-8. A row for which that fails is left out, and its first bad cell is reported. */
export function recodeChunk(
  { columns, places }: Chunk,
  charset: Charset,
  nullValues: string[],
  report: (place: number, column: number, bytes: Buffer) => void,
): Chunk {
  const bad = new Set<number>()
  const recode = (column: Column, index: number) => {
    if (isAscii(valueBytes(column))) return column
    const [data, offsets] = [bufferOf(column.data), column.offsets as Int32Array]
    const cells = Array.from(places, (place, row) => {
      if (isNull(column, row) || bad.has(row)) return null
      const bytes = data.subarray(offsets[row], offsets[row + 1])
      const text = decodeCell(bytes, charset)
      if (text !== undefined) return nullValues.includes(text) ? null : text
      bad.add(row)
      report(place, index, bytes)
      return null
    })
    return columnOf(STRING, cells)
  }
  const recoded = columns.map(recode)
  if (bad.size === 0) return { columns: recoded, places }
  const good = rowsWhere(places.length, (row) => !bad.has(row))
  return { columns: recoded.map((column) => take(column, good)), places: good.map((row) => places[row]) }
}
