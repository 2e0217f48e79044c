/** CSV and TSV. */
import type { Column } from '../../columns/column.js'
import type { Rows } from '../../query/rows.js'
import { textOf } from '../../values/format.js'
import { linesOf } from './lines.js'
import { type CellStyle, writerOf } from './writers.js'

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
  const needsQuotes = new RegExp(`^$|^[ \\t]|[ \\t]$|["\\r\\n${delimiter}]`)
  const quoted = (text: string) => (needsQuotes.test(text) ? `"${text.replaceAll('"', '""')}"` : text)
  let guarded = 0
  const cellFor = (text: string) => {
    if (raw || !isFormula(text)) return quoted(text)
    guarded++
    return quoted(`'${text}`)
  }
  const classify = classifierOf(delimiter.charCodeAt(0))
  const writerFor = (column: Column) =>
    writerOf(column, {
      classify,
      textFor: (cell) =>
        typeof cell === 'string' ? cellFor(cell) : quoted(textOf(column.type, cell, { dateFormat }) ?? ''),
    })

  yield `${fields.map(({ name }) => cellFor(name)).join(delimiter)}\n`
  const joints = [...fields.map((_, index) => (index === 0 ? '' : delimiter)), '\n']
  for await (const columns of chunks) yield* linesOf(columns, columns.map(writerFor), { joints, null: '' })
  if (guarded > 0) options.onGuarded(guarded)
}

/** The first bytes of all that `FORMULA_START` matches, spaces of other scripts included. */
const SUSPECT_STARTS = new Set([...Buffer.from('\t\n\v\f\r -=+@'), 0xc2, 0xe1, 0xe2, 0xe3, 0xef])
const IS_SUSPECT = Uint8Array.from({ length: 256 }, (_, byte) => Number(SUSPECT_STARTS.has(byte)))

function classifierOf(delimiter: number): CellStyle['classify'] {
  return (bytes, start, end) => {
    if (start === end || IS_SUSPECT[bytes[start]] || bytes[end - 1] <= 0x20) return 'other'
    let delimited = false
    for (let at = start; at < end; at++) {
      const byte = bytes[at]
      if (byte === delimiter) delimited = true
      else if (byte < 0x20 || byte === 0x22) return 'other'
    }
    return delimited ? 'quoted' : 'bare'
  }
}
