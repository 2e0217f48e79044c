/** Prints a diff as rows: one for each key and column. */
import { cellReader, columnOf } from '../../columns/cells.js'
import { take } from '../../columns/gather.js'
import { sameName } from '../../columns/names.js'
import { type Field, STRING } from '../../columns/types.js'
import { type Changes, type DiffOptions, selectChanges } from '../../query/diff.js'
import type { Rows } from '../../query/rows.js'
import { textOf } from '../../values/format.js'
import type { OutputFlags } from '../output-flags.js'
import { printRows } from './rows.js'

/** Their cells are strings, so only this many keys are turned into rows at once. */
const KEYS_AT_ONCE = 10_000

export async function printChanges(table: string, flags: DiffOptions & OutputFlags): Promise<void> {
  await printRows(rowsOf(await selectChanges(table, flags), flags), flags)
}

function rowsOf({ layout: { data, roles }, chunks }: Changes, { dateFormat }: OutputFlags): Rows {
  const keyFields = roles.key.map((index) => data[index])
  const textField = (name: string): Field =>
    keyFields.some((field) => sameName(field.name, name)) ? textField(`_${name}`) : { id: 0, name, type: STRING }

  async function* rows() {
    for await (const { columns, changes } of chunks) {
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
  }
  return { fields: [textField('action'), ...keyFields, ...['column', 'from', 'to'].map(textField)], chunks: rows() }
}
