/** A column's cells as text. The types that tables are mostly made of get no string for each cell. */
import { type Cell, cellReader, columnOf } from '../../columns/cells.js'
import { type Column, makeColumn, valueBytes } from '../../columns/column.js'
import { concat, rowsWhere, take } from '../../columns/gather.js'
import { STRING, widthOf } from '../../columns/types.js'
import { allocate, allocateInt32s } from '../../kernels/memory.js'
import { runKernel } from '../../kernels/run.js'

/** How a text goes into a line. `other` is one that only `textFor` can write. */
export const Way = { bare: 0, quoted: 1, other: 2, null: 3 } as const

export interface CellStyle {
  /** A cell as the format has it. */
  textFor(cell: Cell): string
  /** From `needsOf`. */
  needs: Uint8Array
  /** The way of text and times whose bytes need nothing more. */
  way: typeof Way.bare | typeof Way.quoted
  /** Times follow a pattern of the user's. */
  ownTimes: boolean
}

export interface Cells {
  texts: Column
  /** None is `other`. */
  ways: Uint8Array
}

/** The way that each byte asks for. */
export function needsOf(wayFor: (byte: number, place: 'anywhere' | 'first' | 'last') => number): Uint8Array {
  const places = ['anywhere', 'first', 'last'] as const
  return Uint8Array.from({ length: 3 * 256 }, (_, index) => wayFor(index & 255, places[index >> 8]))
}

export function textCells(column: Column, style: CellStyle): Cells {
  const { length, valid, type } = column
  const ways = allocate(length)
  const quick = quickTexts(column, style, ways)
  if (valid) runKernel('markNulls', valid, length, { changed: ways })
  if (!ways.includes(Way.other)) return { texts: quick, ways }

  const read = cellReader(column)
  const others = rowsWhere(length, (row) => ways[row] === Way.other)
  const texts: string[] = []
  // Times mostly repeat. Text is not looked up, as `textFor` may count it.
  const known = type.kind === 'date' || type.kind.startsWith('timestamp') ? new Map<Cell, number>() : undefined
  const rows = allocateInt32s(length)
  for (let row = 0; row < length; row++) rows[row] = row
  for (const row of others) {
    const cell = read(row)
    const index = known?.get(cell) ?? texts.push(style.textFor(cell)) - 1
    known?.set(cell, index)
    rows[row] = length + index
    ways[row] = Way.bare
  }
  return { texts: take(concat(STRING, [quick, columnOf(STRING, texts)]), rows), ways }
}

const BOOLEANS = columnOf(STRING, ['false', 'true'])
const LONGEST_NUMBER = 21
const LONGEST_TIME = 26

function quickTexts(column: Column, style: CellStyle, ways: Uint8Array): Column {
  const { type, length, data, offsets } = column
  const width = widthOf(type)
  const changed = { changed: ways }
  const printed = (longest: number, print: (texts: { filled: Uint8Array }, ends: { filled: Int32Array }) => void) => {
    const [texts, ends] = [allocate(longest * length), allocateInt32s(length + 1)]
    print({ filled: texts }, { filled: ends })
    return makeColumn(STRING, length, texts, ends)
  }
  if (type.kind === 'string' && offsets) {
    ways.fill(style.way)
    runKernel('classifyTexts', valueBytes(column), offsets, length, style.needs, changed)
    return column
  }
  if ((type.kind === 'date' || type.kind.startsWith('timestamp')) && !style.ownTimes) {
    ways.fill(style.way)
    return printed(LONGEST_TIME, (texts, ends) => runKernel('printTimes', data, width, length, texts, ends, changed))
  }
  ways.fill(Way.bare)
  if (type.kind === 'boolean') return take(BOOLEANS, new Int32Array(data))
  if (type.kind === 'int' || type.kind === 'long' || (type.kind === 'decimal' && width <= 8)) {
    const scale = type.kind === 'decimal' ? type.scale : 0
    return printed(LONGEST_NUMBER, (texts, ends) => runKernel('printNumbers', data, width, length, scale, texts, ends))
  }
  ways.fill(Way.other)
  return printed(0, (_, ends) => ends.filled.fill(0))
}
