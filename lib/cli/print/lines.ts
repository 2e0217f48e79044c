/** Builds lines of text from columns, as bytes. */
import { type Column, isNull, viewOf } from '../../columns/column.js'
import { ByteSink } from '../../formats/parquet/bytes.js'
import type { CellWriter } from './writers.js'

export interface LineShape {
  /** What comes before each cell, and then what ends the line. */
  joints: string[]
  null: string
}

const PAGE_BYTES = 2 ** 20

export function linesOf(columns: Column[], writers: CellWriter[], shape: LineShape): Generator<Uint8Array> {
  const [nothing, ...joints] = [shape.null, ...shape.joints].map((text) => viewOf(Buffer.from(text)))
  const sizes = joints.map(({ byteLength }) => byteLength)

  function writeLine(row: number, page: ByteSink): void {
    for (let index = 0; index <= columns.length; index++) {
      page.copy(joints[index], 0, sizes[index])
      if (index === columns.length) return
      if (isNull(columns[index], row)) page.copy(nothing, 0, shape.null.length)
      else writers[index](row, page)
    }
  }

  return pagesOf(columns[0].length, writeLine)
}

/** The lines of some rows, in pieces that are a good size to write. */
export function* pagesOf(rows: number, writeLine: (row: number, page: ByteSink) => void): Generator<Uint8Array> {
  for (let row = 0; row < rows; ) {
    const page = new ByteSink(1.25 * PAGE_BYTES)
    while (row < rows && page.length < PAGE_BYTES) writeLine(row++, page)
    yield page.written()
  }
}
