/** Rows in aligned columns, for people. */
import stringWidth from 'string-width'
import { columnOf } from '../../columns/cells.js'
import { bufferOf, type Column, viewOf } from '../../columns/column.js'
import { concatRows, NO_ROW, take } from '../../columns/gather.js'
import { STRING } from '../../columns/types.js'
import { ByteSink } from '../../formats/parquet/bytes.js'
import type { Rows } from '../../query/rows.js'
import { needsOf, textCells, Way } from '../../query/text/cells.js'
import { textOf } from '../../values/format.js'
import { harmless, type Paint } from '../terminal.js'

/** At least this many rows are measured before any is printed. Columns widen if later rows need it. */
const BLOCK_ROWS = 10_000
/** A longer cell sticks out of its column, rather than push all the rows apart. */
const WIDEST = 80
const GAP = 2

const NUMBERS = ['int', 'long', 'float', 'double', 'decimal']

/** A column's cells as text, and how wide a terminal shows each. */
interface Shown {
  view: DataView
  offsets: Int32Array
  widths: Int32Array
}

export async function* tableLines(
  rows: Rows,
  dateFormat: string | undefined,
  paint: Paint,
): AsyncGenerator<Uint8Array | string> {
  const names = rows.fields.map(({ name }) => shownOf(columnOf(STRING, [name]), undefined))
  const right = rows.fields.map(({ type }) => NUMBERS.includes(type.kind))
  const widths = names.map((name) => name.widths[0])
  let started = false
  for await (const columns of blocksOf(rows)) {
    const cells = columns.map((column) => shownOf(column, dateFormat))
    for (const [index, shown] of cells.entries()) {
      widths[index] = shown.widths.reduce((most, width) => Math.max(most, Math.min(width, WIDEST)), widths[index])
    }
    if (!started) {
      const [heading] = pagesOf(1, lineWriter(names, widths, right))
      const rule = widths.map((width) => '-'.repeat(width)).join(' '.repeat(GAP))
      yield `${paint('bold', bufferOf(heading).toString().trimEnd())}\n${paint('dim', rule)}\n`
      started = true
    }
    yield* pagesOf(columns[0].length, lineWriter(cells, widths, right))
  }
}

/** The last block may be empty, so there always is one. */
async function* blocksOf({ fields, chunks }: Rows): AsyncGenerator<Column[]> {
  const types = fields.map(({ type }) => type)
  const waiting: Column[][] = []
  for await (const columns of chunks) {
    waiting.push(columns)
    if (waiting.reduce((sum, [{ length }]) => sum + length, 0) >= BLOCK_ROWS) yield concatRows(types, waiting.splice(0))
  }
  yield concatRows(types, waiting)
}

function isPlain(bytes: Uint8Array, start: number, end: number): boolean {
  for (let at = start; at < end; at++) if (bytes[at] < 0x20 || bytes[at] > 0x7e) return false
  return true
}

const needs = needsOf((byte) => (byte < 0x20 || byte > 0x7e ? Way.other : Way.bare))

/** Null is blank, so empty text is shown as a pair of quotes. */
function shownOf(column: Column, dateFormat: string | undefined): Shown {
  const { texts, ways } = textCells(column, {
    needs,
    way: Way.bare,
    ownTimes: dateFormat !== undefined,
    textFor: (cell) => harmless(textOf(column.type, cell, { dateFormat }) || '""'),
  })
  const rows = Int32Array.from(ways, (way, row) => (way === Way.null ? NO_ROW : row))
  const { data, offsets = new Int32Array(1) } = take(texts, rows)
  const widths = rows.map((_, row) => {
    const [start, end] = [offsets[row], offsets[row + 1]]
    return isPlain(data, start, end) ? end - start : stringWidth(bufferOf(data).toString('utf8', start, end))
  })
  return { view: viewOf(data), offsets, widths }
}

const PAGE_BYTES = 2 ** 20

/** The lines of some rows, in pieces that are a good size to write. */
function* pagesOf(rows: number, writeLine: (row: number, page: ByteSink) => void): Generator<Uint8Array> {
  for (let row = 0; row < rows; ) {
    const page = new ByteSink(1.25 * PAGE_BYTES)
    while (row < rows && page.length < PAGE_BYTES) writeLine(row++, page)
    yield page.written()
  }
}

const SPACES = viewOf(Buffer.alloc(WIDEST, ' '))

/** Spaces are owed until a cell follows them, so no line ends in padding. */
function lineWriter(cells: Shown[], widths: number[], right: boolean[]) {
  return (row: number, page: ByteSink) => {
    let owed = 0
    for (let index = 0; index < cells.length; index++) {
      const { view, offsets } = cells[index]
      const room = Math.max(widths[index] - cells[index].widths[row], 0)
      if (right[index]) owed += room
      if (offsets[row + 1] > offsets[row]) {
        for (; owed > 0; owed = Math.max(owed - WIDEST, 0)) page.copy(SPACES, 0, Math.min(owed, WIDEST))
        page.copy(view, offsets[row], offsets[row + 1] - offsets[row])
      }
      owed += right[index] ? GAP : room + GAP
    }
    page.byte(0x0a)
  }
}
