/** A key's values at one time, as places in the columns being merged. */
import { isDeepStrictEqual } from 'node:util'
import { cellReader } from '../columns/cells.js'
import { type Column, floatsOf, isNull } from '../columns/column.js'
import { equality, type RowTest } from '../columns/compare.js'
import { NO_ROW } from '../columns/gather.js'
import { formatFloat } from '../values/numbers.js'

/** One row of the columns or, where cells come from several, a row for each column. */
export type Cells = number | readonly number[]

/** In place of a row: the cell is null. */
export const NULL = NO_ROW

/** In place of a row: the observation did not see the cell. No version has such a cell. */
export const UNSEEN = -2

export function rowOf(cells: Cells, column: number): number {
  return typeof cells === 'number' ? cells : cells[column]
}

export function isUnseen(cells: Cells, column: number): boolean {
  return rowOf(cells, column) === UNSEEN
}

/** Compares and combines the cells of one set of columns. */
export class Grid {
  readonly all: number[]
  private readonly tests: RowTest[]

  /** `onceFloat` are columns that have held a `float`. */
  constructor(
    private readonly columns: readonly Column[],
    onceFloat: readonly number[] = [],
  ) {
    this.all = [...columns.keys()]
    this.tests = columns.map((column, index) =>
      column.type.kind === 'double' && onceFloat.includes(index) ? widenedEquality(column) : equality(column),
    )
  }

  /** An unseen cell counts as null. */
  isNull(cells: Cells, column: number): boolean {
    const row = rowOf(cells, column)
    return row < 0 || isNull(this.columns[column], row)
  }

  /** `json` are the columns whose text is compared as JSON. */
  same(a: Cells, b: Cells, column: number, json?: readonly number[]): boolean {
    const first = rowOf(a, column)
    const second = rowOf(b, column)
    if (first === second) return true
    if (first < 0 || second < 0) return this.isNull(a, column) && this.isNull(b, column)
    if (this.tests[column](first, second)) return true
    if (!json?.includes(column)) return false
    const read = cellReader(this.columns[column])
    return sameJson(read(first), read(second))
  }

  /** `cells`, with another row in each of these columns that `rowFor` gives one for. */
  with(cells: Cells, columns: readonly number[], rowFor: (column: number) => number | undefined): Cells {
    let rows: number[] | undefined
    for (const column of columns) {
      const row = rowFor(column)
      if (row === undefined) continue
      rows ??= typeof cells === 'number' ? this.all.map(() => cells) : cells.slice()
      rows[column] = row
    }
    return rows ?? cells
  }

  /** An unseen cell is as before, and null if there was nothing before. */
  fill(cells: Cells, before: Cells | undefined): Cells {
    if (typeof cells === 'number') return cells
    return cells.map((row, column) => (row !== UNSEEN ? row : before === undefined ? NULL : rowOf(before, column)))
  }
}

/** The float 0.1 is not the double 0.1, but both were written as 0.1. */
function widenedEquality(column: Column): RowTest {
  const same = equality(column)
  const values = floatsOf(column)
  const standsFor = (float: number, double: number) =>
    Math.fround(values[double]) === values[float] && Number(formatFloat(values[float], 'float')) === values[double]
  return (a, b) => same(a, b) || (!isNull(column, a) && !isNull(column, b) && (standsFor(a, b) || standsFor(b, a)))
}

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/gs

/** Spacing and the order of an object's fields do not count. Numbers are compared as text, so no digit is lost. */
function sameJson(a: unknown, b: unknown): boolean {
  const parse = (text: string) =>
    JSON.parse(text.replace(STRING_OR_NUMBER, (token) => (token[0] === '"' ? `"s${token.slice(1)}` : `"n${token}"`)))
  try {
    return typeof a === 'string' && typeof b === 'string' && isDeepStrictEqual(parse(a), parse(b))
  } catch {
    return false
  }
}
