import type { Column } from '../../columns/column.js'
import type { Rows } from '../../query/rows.js'
import { jsonOf, textOf } from '../../values/format.js'
import { linesOf } from './lines.js'
import { type CellStyle, writerOf } from './writers.js'

const DATED = ['date', 'timestamp', 'timestamptz']

export async function* jsonLines({ fields, chunks }: Rows, dateFormat: string | undefined): AsyncGenerator<Uint8Array> {
  const joints = [...fields.map(({ name }, index) => `${index === 0 ? '{' : ','}${JSON.stringify(name)}:`), '}\n']
  const writerFor = (column: Column) => {
    const { type } = column
    const textFor: CellStyle['textFor'] = (cell) =>
      DATED.includes(type.kind) ? JSON.stringify(textOf(type, cell, { dateFormat })) : jsonOf(type, cell)
    return writerOf(column, { textFor, classify })
  }
  for await (const columns of chunks) yield* linesOf(columns, columns.map(writerFor), { joints, null: 'null' })
}

/** JSON escapes controls, the quote and the backslash. */
const classify: CellStyle['classify'] = (bytes, start, end) => {
  for (let at = start; at < end; at++) if (bytes[at] < 0x20 || bytes[at] === 0x22 || bytes[at] === 0x5c) return 'other'
  return 'quoted'
}
