/** Works out how a CSV file is written, from its first records. */
import { foldName } from '../../columns/names.js'
import { marksThatRead } from '../../values/numbers.js'
import type { DecimalMark } from '../../values/options.js'
import type { SourceOptions } from '../source.js'
import { decodeCell } from '../text/encoding.js'
import { nextLine } from '../text/lines.js'
import type { Sample } from '../text/sample.js'
import { type Dialect, MAX_CELLS, RecordScanner, UNCLOSED } from './records.js'

export interface SampledRecord {
  cells: string[]
  /** It has text after a closing quote, or bytes that could not be decoded. */
  fault: 'quote' | 'encoding' | undefined
  /** Where it ends: in bytes of text, and the number of its last line. */
  end: number
  line: number
}

/** A sample as one dialect reads it. */
export interface Reading {
  dialect: Dialect
  /** Where the records start, after any `sep=` line. */
  origin: { end: number; line: number }
  /** The first few that are not blank. */
  records: SampledRecord[]
  /** Which of them is the header, or -1. */
  header: number
}

/** The last is Hive's. */
const DELIMITERS = [',', ';', '\t', '|', '\x01']
const SAMPLED_RECORDS = 200
const SAMPLED_CELLS = 30_000
const MAX_TITLE_RECORDS = 50

export function detectDialect(sample: Sample, options: SourceOptions): Reading {
  const { text, start } = sample
  const afterFirstLine = nextLine(text, start)
  const stated = /^"?sep=(.)"?[,;\t]*\s*$/i.exec(
    text.toString('utf8', start, Math.min(afterFirstLine, start + 200)),
  )?.[1]
  const origin = stated ? { end: afterFirstLine, line: 1 } : { end: start, line: 0 }
  // Outside double quotes, YAML leaves `\t` as two characters.
  const given = options.csv.delimiter?.replace(/^(\\t|tab)$/i, '\t') ?? stated
  const delimiters = given ? [given] : DELIMITERS.filter((delimiter) => delimiter === ',' || text.includes(delimiter))
  const readings = delimiters.map((delimiter) => {
    const plain = { delimiter, backslash: false, trim: options.csv.trim }
    const backslash = options.csv.escape ? options.csv.escape === '\\' : needsBackslash(sample, origin.end, plain)
    const dialect = { ...plain, backslash }
    const records = sampleRecords(sample, origin, dialect)
    return { dialect, origin, records, header: findHeader(records, options) }
  })
  return best(readings, (reading) => scoreOf(reading, options))
}

/** The first of those with the highest score. Scores compare number by number. */
function best<T>(candidates: T[], score: (candidate: T) => number[]): T {
  const scored = candidates.map((candidate) => ({ candidate, points: score(candidate) }))
  return scored.sort((a, b) => b.points.map((points, index) => points - a.points[index]).find(Boolean) ?? 0)[0]
    .candidate
}

function scoreOf({ records, header }: Reading, options: SourceOptions): number[] {
  const names = records[header]?.cells ?? options.csv.columns ?? []
  const slack = header < 0 && options.optionalColumn ? 1 : 0
  const fits = ({ cells, fault }: SampledRecord) =>
    fault !== 'quote' && cells.length >= extentOf(names) - slack && extentOf(cells) <= names.length
  const width = header < 0 ? commonest(records.map(({ cells }) => cells.length)) : extentOf(names)
  const known = header < 0 ? 0 : knownNames(names, options)
  return [known, Number(width > 1), records.filter(fits).length / (records.length || 1), width]
}

/** `"C:\dir\"` is a whole cell in standard CSV, so backslashes escape only where the file makes no sense otherwise. */
function needsBackslash({ text, whole }: Sample, start: number, plain: Dialect): boolean {
  if (!text.includes('\\"')) return false
  const bounds = new Int32Array(2 * MAX_CELLS)
  const hasFault = (backslash: boolean) => {
    const scanner = new RecordScanner({ ...plain, backslash })
    for (let at = start; at < text.length; at = scanner.end) {
      if (scanner.scan(text, at, bounds, 0) === UNCLOSED) return whole
      if (scanner.strayCell >= 0) return true
    }
    return false
  }
  return hasFault(false) && !hasFault(true)
}

function sampleRecords({ text, charset }: Sample, origin: Reading['origin'], dialect: Dialect): SampledRecord[] {
  const scanner = new RecordScanner(dialect)
  const bounds = new Int32Array(2 * MAX_CELLS)
  const records: SampledRecord[] = []
  let { end, line } = origin
  for (let seen = 0; end < text.length && records.length < SAMPLED_RECORDS && seen < SAMPLED_CELLS; ) {
    const count = Math.min(scanner.scan(text, end, bounds, 0), MAX_CELLS)
    if (count === UNCLOSED) break
    end = scanner.end
    line += scanner.lines
    const cells: (string | undefined)[] = []
    for (let cell = 0; cell < count; cell++) {
      let bytes = text.subarray(bounds[2 * cell], bounds[2 * cell + 1])
      if (scanner.escapedCells.includes(cell)) {
        bytes = Buffer.from(bytes)
        bytes = bytes.subarray(0, scanner.unescape(bytes, 0, bytes.length))
      }
      cells.push(decodeCell(bytes, charset)?.trim())
    }
    if (cells.every((cell) => cell === '')) continue
    const fault = scanner.strayCell >= 0 ? 'quote' : cells.includes(undefined) ? 'encoding' : undefined
    records.push({ cells: cells.map((cell) => cell ?? '\ufffd'), fault, end, line })
    seen += count
  }
  return records
}

/** Titles and notes may come first. The header is the line with the expected names, or else the first full one. */
function findHeader(records: SampledRecord[], options: SourceOptions): number {
  const candidates = records.slice(0, MAX_TITLE_RECORDS).map(({ cells }) => cells)
  const { columns } = options.csv
  if (columns) {
    const names = new Set(columns.map(foldName))
    const listed = (cells: string[]) => new Set(cells.map(foldName).filter((name) => names.has(name))).size
    const needed = columns.length - Number(options.optionalColumn !== undefined && columns.length > 1)
    return candidates.length > 0 && listed(candidates[0]) >= needed ? 0 : -1
  }
  if (candidates.length === 0) return -1
  const usualCount = commonest(records.map(({ cells }) => cells.length))
  const usualExtent = commonest(records.map(({ cells }) => extentOf(cells)))
  const isFull = (cells: string[]) => extentOf(cells) >= Math.max(usualExtent, Math.min(usualCount, 2))
  return candidates.indexOf(best(candidates, (cells) => [knownNames(cells, options), Number(isFull(cells))]))
}

function knownNames(cells: string[], { expectedColumns }: SourceOptions): number {
  const names = new Set(cells.map(foldName))
  return expectedColumns.filter((name) => names.has(foldName(name))).length
}

/** The number of cells up to the last that is not empty. */
export function extentOf(cells: string[]): number {
  return cells.findLastIndex(Boolean) + 1
}

/** The most frequent number, and of several the highest. */
export function commonest(numbers: number[]): number {
  const counts = new Map<number, number>()
  for (const number of numbers) counts.set(number, (counts.get(number) ?? 0) + 1)
  return counts.size === 0 ? 0 : best([...counts], ([number, count]) => [count, number])[0]
}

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
