/** Finds given values in a column by their bytes, with no string for each row. */
import { columnOf } from '../columns/cells.js'
import { type Column, isNull } from '../columns/column.js'
import { NO_ROW, take } from '../columns/gather.js'
import { STRING, widthOf } from '../columns/types.js'
import { convertColumn } from '../values/convert.js'
import { textReader } from './work.js'

/** Past this many values, a string and a look-up for each row is quicker than comparing it with each. */
const FEW = 16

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
  const codes = new Uint8Array(column.length)
  const [same, read, ofNull] = [sameBytes(column, column), textReader(column), codeOf(null)]
  const firsts: number[] = []
  for (let row = 0; row < column.length; row++) {
    if (isNull(column, row)) {
      codes[row] = ofNull
      continue
    }
    let known = 0
    while (known < firsts.length && !same(row, firsts[known])) known++
    codes[row] = known < firsts.length ? codes[firsts[known]] : codeOf(read(row))
    if (known === firsts.length && known < FEW) firsts.push(row)
  }
  return codes
}

/** The column with null in the marked rows. */
export function nullWhere(column: Column, marks: Uint8Array | undefined): Column {
  if (!marks) return column
  const rows = new Int32Array(column.length)
  let changes = false
  for (let row = 0; row < rows.length; row++) {
    rows[row] = marks[row] ? NO_ROW : row
    changes ||= marks[row] !== 0 && !isNull(column, row)
  }
  return changes ? take(column, rows) : column
}

/** 1 where any of them has it. Nothing if none has. */
export function union(...marks: (Uint8Array | undefined)[]): Uint8Array | undefined {
  const [first, ...others] = marks.filter((some): some is Uint8Array => some?.includes(1) === true)
  return others.reduce((all, some) => all.map((mark, row) => mark | some[row]), first)
}
