/** A diff as rows: one for each key and column. */
import { cellReader, columnOf } from '../columns/cells.js'
import type { Column } from '../columns/column.js'
import { take } from '../columns/gather.js'
import { sameName } from '../columns/names.js'
import { type Field, STRING } from '../columns/types.js'
import type { Table } from '../table/open.js'
import { textOf } from '../values/format.js'
import { type DiffOptions, type KeyChange, selectChanges } from './diff.js'
import type { Query } from './query.js'

/** Their cells are strings, so only this many keys are turned into rows at once. */
const KEYS_AT_ONCE = 10_000

export function diffQuery(table: Table, options: DiffOptions & { dateFormat?: string }): Query {
  const { layout, files, ranges, changesIn } = selectChanges(table, options)
  const { data, roles } = layout
  const { dateFormat } = options
  const keyFields = roles.key.map((index) => data[index])
  const textField = (name: string): Field =>
    keyFields.some((field) => sameName(field.name, name)) ? textField(`_${name}`) : { id: 0, name, type: STRING }

  function* rowsOf({ columns, changes }: { columns: Column[]; changes: KeyChange[] }) {
    const readers = columns.map(cellReader)
    const textAt = (index: number, row: number | undefined) =>
      row === undefined ? null : textOf(data[index].type, readers[index](row), { dateFormat })
    for (let first = 0; first < changes.length; first += KEYS_AT_ONCE) {
      const lines = changes.slice(first, first + KEYS_AT_ONCE).flatMap(({ action, row, before, after, changed }) =>
        changed.length === 0
          ? { row, texts: [action, null, null, null] }
          : changed.map((index) => ({
              row,
              texts: [action, data[index].name, textAt(index, before), textAt(index, after)],
            })),
      )
      const keyRows = Int32Array.from(lines, ({ row }) => row)
      const [actions, ...rest] = [0, 1, 2, 3].map((place) =>
        columnOf(
          STRING,
          lines.map(({ texts }) => texts[place]),
        ),
      )
      yield [actions, ...roles.key.map((index) => take(columns[index], keyRows)), ...rest]
    }
  }
  const fields = [textField('action'), ...keyFields, ...['column', 'from', 'to'].map(textField)]
  return { fields, files, ranges, rowsIn: (range) => changesIn(range).then(rowsOf) }
}
