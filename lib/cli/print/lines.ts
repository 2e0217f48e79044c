/** Builds lines of text from columns, as bytes: a string for each cell would take most of the time. */
import { type Cell, cellReader } from '../../columns/cells.js'
import { type Column, isNull, viewOf } from '../../columns/column.js'
import { ByteSink } from '../../formats/parquet/bytes.js'

/** Writes one cell that is not null. */
export type CellWriter = (row: number, page: ByteSink) => void

export function writerByText(column: Column, textFor: (cell: Cell) => string): CellWriter {
  const read = cellReader(column)
  return (row, page) => page.append(Buffer.from(textFor(read(row))))
}

export interface LineShape {
  /** What comes before each cell, and then what ends the line. */
  joints: string[]
  null: string
}

const PAGE_BYTES = 2 ** 20

export function* linesOf(columns: Column[], writers: CellWriter[], shape: LineShape): Generator<Uint8Array> {
  const [nothing, ...joints] = [shape.null, ...shape.joints].map((text) => viewOf(Buffer.from(text)))
  for (let row = 0; row < columns[0].length; ) {
    const page = new ByteSink(2 ** 16)
    const put = (view: DataView) => page.copy(view, 0, view.byteLength)
    for (; row < columns[0].length && page.length < PAGE_BYTES; row++) {
      for (let index = 0; index < columns.length; index++) {
        put(joints[index])
        if (isNull(columns[index], row)) put(nothing)
        else writers[index](row, page)
      }
      put(joints[columns.length])
    }
    yield page.written()
  }
}
