import type { Column } from '../../columns/column.js'
import type { Rows } from '../../query/rows.js'
import { jsonOf, textOf } from '../../values/format.js'
import { type CellWriter, linesOf, writerByText } from './lines.js'

const DATED = ['date', 'timestamp', 'timestamptz']

export async function* jsonLines({ fields, chunks }: Rows, dateFormat: string | undefined): AsyncGenerator<Uint8Array> {
  const joints = [...fields.map(({ name }, index) => `${index === 0 ? '{' : ','}${JSON.stringify(name)}:`), '}\n']
  const writerOf = (column: Column): CellWriter => {
    const { type } = column
    return writerByText(column, (cell) =>
      DATED.includes(type.kind) ? JSON.stringify(textOf(type, cell, { dateFormat })) : jsonOf(type, cell),
    )
  }
  for await (const columns of chunks) yield* linesOf(columns, columns.map(writerOf), { joints, null: 'null' })
}
