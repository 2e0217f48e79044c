import { cellReader } from '../../columns/cells.js'
import type { Rows } from '../../query/rows.js'
import { textOf } from '../../values/format.js'
import type { Paint } from '../terminal.js'
import { gridOf } from './grid.js'

/** Rows that are measured together before any of them is printed. */
const BLOCK_ROWS = 10_000

const NUMBERS = ['int', 'long', 'float', 'double', 'decimal']

/** Null is blank, so empty text is shown as a pair of quotes. */
export async function* tableLines(
  { fields, chunks }: Rows,
  dateFormat: string | undefined,
  paint: Paint,
): AsyncGenerator<string> {
  const layOut = gridOf(
    fields.map(({ name, type }) => ({ name, right: NUMBERS.includes(type.kind) })),
    paint,
  )
  const options = { dateFormat }
  const block: string[][] = []
  for await (const columns of chunks) {
    const readers = columns.map(cellReader)
    for (let row = 0; row < columns[0].length; row++) {
      if (block.length === BLOCK_ROWS) yield `${layOut(block.splice(0))}\n`
      const texts = readers.map((read, index) => textOf(fields[index].type, read(row), options))
      block.push(texts.map((text) => (text === '' ? '""' : (text ?? ''))))
    }
  }
  yield `${layOut(block)}\n`
}
