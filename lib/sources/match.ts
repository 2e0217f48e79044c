/** Finds given values in a column by their bytes, with no string for each row. */
import { columnOf } from '../columns/cells.js'
import { bufferOf, type Column, fixedColumn, isNull } from '../columns/column.js'
import { distinctValues } from '../columns/distinct.js'
import { countFrom, NO_ROW, partRows, take, withoutNulls } from '../columns/gather.js'
import { BOOLEAN, STRING, widthOf } from '../columns/types.js'
import { allocate, allocateInt32s } from '../kernels/memory.js'
import { convertColumn } from '../values/convert.js'
import { textReader } from './work.js'

/** Past this many values, a string and a look-up for each row is quicker than comparing it with each. */
const FEW = 16

const MOST_DISTINCT = 1024
const MOST_DISTINCT_BYTES = 2 ** 16

/** Returns a function that says whether a row of one column has the bytes of a row of another of its type. */
function sameBytes(a: Column, b: Column): (rowA: number, rowB: number) => boolean {
  const width = widthOf(a.type)
  return (rowA, rowB) => {
    const [atA, atB] = [a.offsets ? a.offsets[rowA] : rowA * width, b.offsets ? b.offsets[rowB] : rowB * width]
    const size = a.offsets ? a.offsets[rowA + 1] - atA : width
    if (b.offsets && b.offsets[rowB + 1] - atB !== size) return false
    for (let i = 0; i < size; i++) if (a.data[atA + i] !== b.data[atB + i]) return false
    return true
  }
}

/** For each row, 1 if it holds one of the values in `wanted`, which has the same type. Null is no value. */
export function holding(column: Column, wanted: Column): Uint8Array {
  const values = Array.from({ length: wanted.length }, (_, row) => row).filter((row) => !isNull(wanted, row))
  if (values.length > FEW) {
    const texts = new Set(values.map(textReader(wanted)))
    return codesOf(column, (text) => Number(texts.has(text)))
  }
  const marks = new Uint8Array(column.length)
  const same = sameBytes(column, wanted)
  for (const value of values) {
    for (let row = 0; row < column.length; row++) if (same(row, value) && !isNull(column, row)) marks[row] = 1
  }
  return marks
}

/** Like `holding`, for values that a configuration spells. */
export function holdingText(column: Column, texts: readonly string[]): Uint8Array | undefined {
  // The placeholder `N` is no way to write false, nor `1` true.
  const spelled = texts.filter((text) => column.type.kind !== 'boolean' || /^(true|false)$/.test(text))
  if (spelled.length === 0) return undefined
  return holding(column, convertColumn(columnOf(STRING, spelled), column.type, { timeZone: 'UTC' }).column)
}

/** A small number for each row. In a column of few values, `codeOf` is asked once for each. */
export function codesOf(column: Column, codeOf: (text: string | null) => number): Uint8Array {
  if (column.valid) {
    const [, stated] = partRows(column.valid)
    const own = codesOf(withoutNulls(column), codeOf)
    const codes = allocate(column.length).fill(codeOf(null))
    for (let i = 0; i < stated.length; i++) codes[stated[i]] = own[i]
    return codes
  }
  const indexes = allocateInt32s(column.length)
  const distinct = distinctValues(column, MOST_DISTINCT, MOST_DISTINCT_BYTES, indexes)
  const read = textReader(distinct ?? column)
  const codes = Uint8Array.from({ length: (distinct ?? column).length }, (_, row) => codeOf(read(row)))
  return distinct ? take(fixedColumn(BOOLEAN, codes), indexes).data : codes
}

export function nullWhere(column: Column, marks: Uint8Array | undefined): Column {
  const marked = marks && partRows(marks)[1]
  if (!marked?.some((row) => !isNull(column, row))) return column
  const rows = countFrom(0, column.length)
  for (let i = 0; i < marked.length; i++) rows[marked[i]] = NO_ROW
  return take(column, rows)
}

/** 1 where any of them has it. Nothing if none has. */
export function union(...marks: (Uint8Array | undefined)[]): Uint8Array | undefined {
  const [first, ...others] = marks.filter(
    (some): some is Uint8Array => some !== undefined && bufferOf(some).includes(1),
  )
  return others.reduce((all, some) => all.map((mark, row) => mark | some[row]), first)
}
