/** A query's result, as columns for printing and as objects for programs. */
import { type Cell, cellReader } from '../columns/cells.js'
import type { Column } from '../columns/column.js'
import type { DataType, Field } from '../columns/types.js'
import { textOf } from '../values/format.js'
import { formatInstant } from '../values/instants.js'

export interface Rows {
  fields: Field[]
  chunks: AsyncIterable<Column[]> | Iterable<Column[]>
}

/**
 * An exact value. `int`, `float` and `double` are numbers, and `long` is a bigint. Decimals are strings of their
 * digits, and dates and times are ISO 8601 strings, since numbers and `Date` would round them.
 */
export type Value =
  null | boolean | number | bigint | string | Uint8Array | Value[] | Map<Value, Value> | { [field: string]: Value }

export type Row = Record<string, Value>

export function plainValue(type: DataType, cell: Cell): Value {
  if (cell === null) return null
  switch (type.kind) {
    case 'list':
      return (cell as Cell[]).map((element) => plainValue(type.element.type, element))
    case 'map':
      return new Map(
        (cell as Cell[][]).map(([key, value]) => [plainValue(type.key.type, key), plainValue(type.value.type, value)]),
      )
    case 'struct':
      return rowOf(type.fields, (index) => (cell as Cell[])[index] ?? null)
    case 'timestamp':
      return formatInstant(cell as bigint).slice(0, -1)
    case 'timestamptz':
      return formatInstant(cell as bigint)
    case 'decimal':
    case 'date':
    case 'time':
    case 'uuid':
      return textOf(type, cell)
    case 'binary':
      return (cell as Uint8Array).slice()
    default:
      return cell
  }
}

export function rowOf(fields: readonly Field[], cellAt: (index: number) => Cell): Row {
  return Object.fromEntries(fields.map(({ name, type }, index) => [name, plainValue(type, cellAt(index))]))
}

export async function* objectsOf({ fields, chunks }: Rows): AsyncGenerator<Row> {
  for await (const columns of chunks) {
    const readers = columns.map(cellReader)
    for (let row = 0; row < columns[0].length; row++) yield rowOf(fields, (index) => readers[index](row))
  }
}
