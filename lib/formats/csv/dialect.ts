/** Works out how a CSV file is written, from its first records. */
import { RefusalError, UsageError } from '../../errors.js'
import { Byte } from '../../values/bytes.js'
import { mebibytes } from '../limits.js'
import type { CsvOptions, SourceOptions } from '../source.js'
import { decodeCell } from '../text/encoding.js'
import { holdsAt, nextLine } from '../text/lines.js'
import { SAMPLE_BYTES, type Sample } from '../text/sample.js'
import { scannerOf } from './escaped.js'
import {
  best,
  commonest,
  extentOf,
  findHeader,
  knownNames,
  SAMPLED_CELLS,
  SAMPLED_RECORDS,
  type SampledRecord,
} from './find-header.js'
import { type Dialect, MAX_CELLS, UNCLOSED } from './records.js'

interface CsvRecord extends SampledRecord {
  /** Where it ends, in bytes of text. */
  end: number
  /** It is one line, with a cell in quotes. */
  quoted: boolean
}

/** A sample as one dialect reads it. */
export interface Reading {
  dialect: Dialect
  /** Where the records start: after any `sep=` line, or at `csv.headerLine`. */
  origin: { end: number; line: number }
  /** The first few that are neither blank nor the footer. */
  records: CsvRecord[]
  /** Which of them is the header, or -1. */
  header: number
}

/** The last is Hive's. */
const DELIMITERS = [',', ';', '\t', '|', '\x01']

export function detectDialect(name: string, sample: Sample, options: SourceOptions): Reading {
  const { text, start } = sample
  const { csv } = options
  const afterFirstLine = nextLine(text, start)
  const stated = /^"?sep=(.)"?[,;\t]*\s*$/i.exec(
    text.toString('utf8', start, Math.min(afterFirstLine, start + 200)),
  )?.[1]
  const top = stated ? { end: afterFirstLine, line: 1 } : { end: start, line: 0 }
  const origin = csv.headerLine ? startOfHeader(name, sample, csv.headerLine, csv.comment) : top
  // Outside double quotes, YAML leaves `\t` as two characters.
  const given = csv.delimiter?.replace(/^(\\t|tab)$/i, '\t') ?? stated
  const usual = csv.dialect === 'postgres-text' || csv.dialect === 'mysql' ? '\t' : ','
  const others = DELIMITERS.filter((other) => other !== usual && other !== csv.quote && text.includes(other))
  const readings = (given ? [given] : [usual, ...others]).map((delimiter) => {
    const dialect = dialectWith(delimiter, sample, origin.end, csv)
    const records = sampleRecords(sample, origin, dialect, csv.skipFooter ?? 0)
    return { dialect, origin, records, header: findHeader(records, options) }
  })
  return best(readings, (reading) => scoreOf(reading, options))
}

/** The header may be written as a comment. */
function startOfHeader(name: string, { text, start, whole }: Sample, line: number, comment = ''): Reading['origin'] {
  let end = start
  for (let passed = 1; passed < line && end < text.length; passed++) end = nextLine(text, end)
  const isBlank = (from: number, to: number) => /^[\s,;|]*$/.test(text.toString('latin1', from, to))
  if (isBlank(end, nextLine(text, end)) && !isBlank(start, text.length)) {
    const where = whole || end < text.length ? `on line ${line}` : `in its first ${mebibytes(SAMPLE_BYTES)}`
    throw new RefusalError(`${name} has no header ${where}. Check csv.headerLine.`, { code: 'no-header' })
  }
  return { end: holdsAt(text, end, Buffer.from(comment)) ? end + Buffer.byteLength(comment) : end, line: line - 1 }
}

function dialectWith(delimiter: string, sample: Sample, start: number, csv: CsvOptions): Dialect {
  const unquoted = csv.dialect === 'postgres-text' || (csv.dialect === 'mysql' && delimiter === '\t')
  const quote = (csv.quote ?? (unquoted ? 'none' : '"')).replace('none', '')
  if (quote && delimiter.includes(quote))
    throw new UsageError('csv.quote: must not be in the delimiter.', { code: 'quote-in-delimiter' })
  const plain: Dialect = { delimiter, quote, escapes: 'doubled', trim: csv.trim && !csv.dialect, comment: csv.comment }
  if (csv.dialect === 'postgres-text') return { ...plain, escapes: 'postgres' }
  // MySQL escapes a carriage return only if its lines end with one.
  if (csv.dialect === 'mysql') return { ...plain, escapes: 'mysql', keepsCr: !endsLinesWithCr(sample.text) }
  if (csv.escape)
    return { ...plain, escapes: ({ '"': 'doubled', '\\': 'backslash', none: 'bare' } as const)[csv.escape] }
  return !csv.dialect && needsBackslash(sample, start, plain) ? { ...plain, escapes: 'backslash' } : plain
}

function endsLinesWithCr(text: Buffer): boolean {
  return text[text.indexOf(Byte.Lf) - 1] === Byte.Cr
}

function scoreOf({ records, header }: Reading, options: SourceOptions): number[] {
  const names = records[header]?.cells ?? options.csv.columns ?? []
  const slack = header < 0 && options.optionalColumn ? 1 : 0
  const fits = ({ cells, fault }: SampledRecord) =>
    fault !== 'quote' && cells.length >= extentOf(names) - slack && extentOf(cells) <= names.length
  const width = header < 0 ? commonest(records.map(({ cells }) => cells.length)) : extentOf(names)
  const known = header < 0 ? 0 : knownNames(names, options)
  const hasColumns = width > 1 || (header >= 0 && names.length > 1 && records.every(fits))
  return [known, Number(hasColumns), records.filter(fits).length / (records.length || 1), width]
}

/** `"C:\dir\"` is a whole cell in standard CSV, so backslashes escape only where the file makes no sense otherwise. */
function needsBackslash({ text, whole }: Sample, start: number, plain: Dialect): boolean {
  if (!plain.quote || !text.includes(`\\${plain.quote}`)) return false
  const bounds = new Int32Array(2 * MAX_CELLS)
  const hasFault = (escapes: Dialect['escapes']) => {
    const scanner = scannerOf({ ...plain, escapes })
    for (let at = start; at < text.length; at = scanner.end) {
      if (scanner.scan(text, at, bounds, 0) === UNCLOSED) return whole
      if (scanner.strayCell >= 0) return true
    }
    return false
  }
  return hasFault('doubled') && !hasFault('backslash')
}

function sampleRecords(sample: Sample, origin: Reading['origin'], dialect: Dialect, footer: number): CsvRecord[] {
  const { text, charset } = sample
  const scanner = scannerOf(dialect)
  const bounds = new Int32Array(2 * MAX_CELLS)
  const records: CsvRecord[] = []
  let { end, line } = origin
  for (let seen = 0; end < text.length && records.length < SAMPLED_RECORDS + footer && seen < SAMPLED_CELLS; ) {
    const count = Math.min(scanner.scan(text, end, bounds, 0), MAX_CELLS)
    if (count === UNCLOSED) break
    end = scanner.end
    line += scanner.lines
    const cells: (string | undefined)[] = []
    for (let cell = 0; cell < count; cell++) {
      let bytes = text.subarray(bounds[2 * cell], bounds[2 * cell + 1])
      if (scanner.escapedCells.includes(cell)) {
        // The byte before a cell tells whether it is quoted.
        bytes = Buffer.concat([Buffer.of(text[bounds[2 * cell] - 1]), bytes])
        bytes = bytes.subarray(1, scanner.unescape(bytes, 1, bytes.length))
      }
      cells.push(decodeCell(bytes, charset)?.trim())
    }
    if (cells.every((cell) => cell === '')) continue
    const fault = scanner.strayCell >= 0 ? 'quote' : cells.includes(undefined) ? 'encoding' : undefined
    const quoted = scanner.lines === 1 && cells.some((_, cell) => text[bounds[2 * cell + 1]] === scanner.quote)
    records.push({ cells: cells.map((cell) => cell ?? '\ufffd'), fault, end, line, quoted })
    seen += count
  }
  return end < text.length ? records.slice(0, SAMPLED_RECORDS) : records.slice(0, Math.max(records.length - footer, 1))
}

/** A cell such as `"Blue"` may be meant as it stands. Quotes in the header, or around what needs them, are not. */
export function quotesCells({ records, header, dialect }: Reading): boolean {
  const needsQuotes = (cell: string) => cell.includes(dialect.delimiter) || cell.includes(dialect.quote)
  return records.some(
    ({ quoted, fault, cells }, index) => quoted && fault !== 'quote' && (index === header || cells.some(needsQuotes)),
  )
}
