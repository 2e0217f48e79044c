import { marksThatRead } from '../../values/numbers.js'
import type { DecimalMark } from '../../values/options.js'
import type { Reading } from './dialect.js'

/** Columns that hold only numbers, some of which read with just one of the marks, show the habits of the whole file. */
export function detectDecimalMark({ records, header, dialect }: Reading): DecimalMark | undefined {
  const rows = records.slice(header + 1)
  const shown = new Set<string>()
  for (let index = 0; index < (rows[0]?.cells.length ?? 0); index++) {
    const cells = rows.map(({ cells }) => cells[index] ?? '').filter((cell) => /\d/.test(cell))
    if (cells.some((cell) => /[a-df-z]/i.test(cell))) continue
    const marks = cells.filter((cell) => /[.,]/.test(cell)).map(marksThatRead)
    const fitting = (['.', ','] as const).filter((mark) => marks.every((readers) => readers.includes(mark)))
    if (fitting.length === 1) shown.add(fitting[0])
  }
  // Semicolons are how spreadsheets write CSV where the comma is the decimal mark.
  if (shown.size !== 1) return dialect.delimiter === ';' ? 'either' : undefined
  if (shown.has('.')) return '.'
  return dialect.delimiter === ',' ? 'either' : ','
}
