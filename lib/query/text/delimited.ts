/** CSV and TSV. */
import type { Field } from '../../columns/types.js'
import { needsGuard } from '../../formats/csv/formulas.js'
import { textOf } from '../../values/format.js'
import { needsOf, Way } from './cells.js'
import type { LineFormat } from './lines.js'

export interface DelimitedOptions {
  delimiter: string
  dateFormat?: string
  raw?: boolean
}

export function delimitedLines(fields: Field[], { delimiter, dateFormat, raw }: DelimitedOptions): LineFormat {
  // Quotes tell empty text from null, and keep the spaces that a reader would trim.
  const needsQuotes = new RegExp(`^$|^[ \\t]|[ \\t]$|["\\r\\n${delimiter}]`)
  const quoted = (text: string) => (needsQuotes.test(text) ? `"${text.replaceAll('"', '""')}"` : text)
  const cellFor = (text: string) => {
    if (raw || !needsGuard(text)) return quoted(text)
    format.guarded++
    return quoted(`'${text}`)
  }
  const needs = needsOf((byte, place) => {
    if (place === 'first') return SUSPECT_STARTS.has(byte) ? Way.other : Way.bare
    if (place === 'last') return byte <= 0x20 ? Way.other : Way.bare
    if (byte === delimiter.charCodeAt(0)) return Way.quoted
    return byte < 0x20 || byte === 0x22 ? Way.other : Way.bare
  })
  const format: LineFormat = {
    header: () => `${fields.map(({ name }) => cellFor(name)).join(delimiter)}\n`,
    joints: ['', ...fields.map((_, index) => (index + 1 < fields.length ? delimiter : '\n'))],
    null: '',
    styleFor: (type) => ({
      needs,
      way: Way.bare,
      ownTimes: dateFormat !== undefined,
      textFor: (cell) => (typeof cell === 'string' ? cellFor(cell) : quoted(textOf(type, cell, { dateFormat }) ?? '')),
    }),
    guarded: 0,
  }
  return format
}

/** The first bytes of all that `needsGuard`, spaces of other scripts included. */
const SUSPECT_STARTS = new Set([...Buffer.from("\t\n\v\f\r -=+@'"), 0xc2, 0xe1, 0xe2, 0xe3, 0xef])
