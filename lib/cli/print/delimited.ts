/** CSV and TSV. */
import type { Column } from '../../columns/column.js'
import type { Rows } from '../../query/rows.js'
import { textOf } from '../../values/format.js'
import { type CellWriter, linesOf, writerByText } from './lines.js'

export interface DelimitedOptions {
  delimiter: string
  dateFormat?: string
  raw?: boolean
  /** Told at the end how many cells got an apostrophe, if any did. */
  onGuarded: (count: number) => void
}

const FORMULA_START = /^(?:[\t\r]|\s*[-=+@＝＋－＠])/
const SIGNED_NUMBER = /^\s*[-+](?:\p{Sc}?[\d.,]*(?:e[-+]?\d+)?%?)$/iu
const PHONE_NUMBER = /^\s*\+[\d ()./-]+(?:(?:x|ext\.? ?)\d+)?$/i

function isFormula(text: string): boolean {
  return FORMULA_START.test(text) && !SIGNED_NUMBER.test(text) && !PHONE_NUMBER.test(text)
}

export async function* delimitedLines(
  { fields, chunks }: Rows,
  options: DelimitedOptions,
): AsyncGenerator<Uint8Array | string> {
  const { delimiter, dateFormat, raw } = options
  // Quotes tell empty text from null, and keep the spaces that a reader would trim.
  const needsQuotes = new RegExp(`^$|^\\s|\\s$|["\\r\\n${delimiter}]`)
  const quoted = (text: string) => (needsQuotes.test(text) ? `"${text.replaceAll('"', '""')}"` : text)
  let guarded = 0
  const cellFor = (text: string) => {
    if (raw || !isFormula(text)) return quoted(text)
    guarded++
    return quoted(`'${text}`)
  }
  const writerOf = (column: Column): CellWriter =>
    writerByText(column, (cell) =>
      typeof cell === 'string' ? cellFor(cell) : quoted(textOf(column.type, cell, { dateFormat }) ?? ''),
    )

  yield `${fields.map(({ name }) => cellFor(name)).join(delimiter)}\n`
  const joints = [...fields.map((_, index) => (index === 0 ? '' : delimiter)), '\n']
  for await (const columns of chunks) yield* linesOf(columns, columns.map(writerOf), { joints, null: '' })
  if (guarded > 0) options.onGuarded(guarded)
}
