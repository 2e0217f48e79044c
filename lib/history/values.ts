import { type Column, isNull } from '../columns/column.js'
import { equality, type RowTest } from '../columns/compare.js'
import { sameName } from '../columns/names.js'
import type { Field } from '../columns/types.js'
import { isLeftOut } from '../config/left-out.js'
import type { Config } from '../config/schema.js'

/** A row of the columns being merged or, once cells have been filled or overwritten, a row for each column. */
export type Values = number | Int32Array

export function rowOf(values: Values, column: number): number {
  return typeof values === 'number' ? values : values[column]
}

/** The part that each data column plays, by index. */
export interface ColumnRoles {
  key: number[]
  tracked: number[]
  overwritten: number[]
  ignored: number[]
}

export function rolesOf(config: Config, fields: readonly Field[]): ColumnRoles {
  const key = config.key.map((name) => fields.findIndex((field) => sameName(field.name, name)))
  const roles: ColumnRoles = { key, tracked: [], overwritten: [], ignored: [] }
  fields.forEach(({ name }, index) => {
    const listedIn = (names: string[]) => names.some((listed) => sameName(listed, name))
    if (key.includes(index)) return
    if (isLeftOut(config, name)) roles.ignored.push(index)
    else if (listedIn(config.overwrite)) roles.overwritten.push(index)
    else if (listedIn(config.ignore) || (config.track && !listedIn(config.track))) roles.ignored.push(index)
    else roles.tracked.push(index)
  })
  return roles
}

export interface Comparer {
  hasOverwritten: boolean
  sameTracked(a: Values, b: Values): boolean
  sameOverwritten(a: Values, b: Values): boolean
  sameAll(a: Values, b: Values): boolean
  /** The tracked columns in which they differ. */
  differences(a: Values, b: Values): number[]
  /** `values`, with each null taken from `before`. */
  fill(values: Values, before: Values): Values
  /** `values`, with the overwritten columns taken from `newest`. */
  overwrite(values: Values, newest: Values): Values
}

export function comparerOf(columns: readonly Column[], { tracked, overwritten, ignored }: ColumnRoles): Comparer {
  const tests: RowTest[] = columns.map(equality)
  const all = [...tracked, ...overwritten, ...ignored]
  const sameIn = (column: number, a: Values, b: Values) => tests[column](rowOf(a, column), rowOf(b, column))
  const sameOver = (compared: number[]) => (a: Values, b: Values) => {
    if (a === b) return true
    for (const column of compared) if (!sameIn(column, a, b)) return false
    return true
  }
  const borrow = (values: Values, lender: Values, borrowed: number[]): Values => {
    if (borrowed.length === 0) return values
    const rows = typeof values === 'number' ? new Int32Array(columns.length).fill(values) : values.slice()
    for (const column of borrowed) rows[column] = rowOf(lender, column)
    return rows
  }
  const isNullIn = (values: Values, column: number) => isNull(columns[column], rowOf(values, column))
  return {
    hasOverwritten: overwritten.length > 0,
    sameTracked: sameOver(tracked),
    sameOverwritten: sameOver(overwritten),
    sameAll: sameOver(all),
    differences: (a, b) => tracked.filter((column) => !sameIn(column, a, b)),
    fill: (values, before) =>
      borrow(
        values,
        before,
        all.filter((column) => isNullIn(values, column) && !isNullIn(before, column)),
      ),
    overwrite: (values, newest) =>
      borrow(
        values,
        newest,
        overwritten.filter((column) => !sameIn(column, values, newest)),
      ),
  }
}
