import { cellReader } from '../columns/cells.js'
import type { Column } from '../columns/column.js'
import { quote } from '../problems.js'
import { textOf } from '../values/format.js'
import type { Layout } from './layout.js'

export function textAt(column: Column, row: number): string | null {
  return textOf(column.type, cellReader(column)(row))
}

/** A row's key, as `show` prints its parts. `columns` are the data columns. */
export function keyCells(
  { data, roles }: Layout,
  columns: readonly Column[],
  row: number,
): Record<string, string | null> {
  return Object.fromEntries(roles.key.map((index) => [data[index].name, textAt(columns[index], row)]))
}

/** The same for a message, such as `shop="7", aisle=null`. */
export function describeKey({ data, roles }: Layout, columns: readonly Column[], row: number): string {
  const parts = roles.key.map((index) => {
    const text = textAt(columns[index], row)
    return `${data[index].name}=${text === null ? 'null' : quote(text)}`
  })
  return parts.join(', ')
}
