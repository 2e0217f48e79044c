/** Recognises the habits of a file's writer: comments, a database's nulls and escapes, and quotes that are not CSV's. */
import type { CsvOptions } from '../source.js'
import type { Sample } from '../text/sample.js'
import type { Reading } from './dialect.js'
import { scannerOf } from './escaped.js'
import { extentOf, hasValues } from './find-header.js'
import { isGuarded } from './formulas.js'
import { MAX_CELLS, UNCLOSED } from './records.js'

export interface Proposal {
  csv: Partial<CsvOptions>
  /** A sentence for each field of `csv`. */
  reasons: Record<string, string>
}

/** The rows of a sample under some settings. */
interface Trial {
  reading: Reading
  /** The cells of the rows that fit the header, as they are written, with their quotes. */
  rows: string[][]
  misfits: number
  /** The records in which quotes join lines, have text after them or are never closed. */
  doubtfulQuotes: number
}

type Try = (csv: Partial<CsvOptions>) => Trial

const TRIED_CELLS = 200_000

export function proposeSyntax(
  sample: Sample,
  given: CsvOptions,
  proposal: Proposal,
  read: (csv: CsvOptions) => Reading,
): void {
  const trial = (csv: Partial<CsvOptions>) => tryReading(sample, read({ ...given, ...proposal.csv, ...csv }))
  const propose = <Field extends keyof CsvOptions>(field: Field, value: CsvOptions[Field], reason: string) => {
    proposal.csv[field] = value
    proposal.reasons[field] = reason
  }
  const text = sample.text.toString('latin1', sample.start)
  const isStated = given.dialect || given.quote || given.escape
  const escaping = isStated ? undefined : escapingDialect(text, trial)
  if (escaping) {
    const writer = escaping === 'mysql' ? 'MySQL' : "PostgreSQL's COPY"
    propose('dialect', escaping, `Backslashes start escapes and \\N is null, as ${writer} writes them.`)
  }
  const comment = given.comment ? undefined : ['#', '//', '--', '%'].find((mark) => hasComments(text, mark, trial))
  if (comment) propose('comment', comment, `Lines that start with ${comment} are not rows.`)
  if (isStated || escaping) return

  const plain = trial({})
  const [bare, unquoted] =
    plain.doubtfulQuotes > 0 ? [trial({ escape: 'none' }), trial({ quote: 'none' })] : [plain, plain]
  if (isBetter(bare, plain) && bare.rows.length >= unquoted.rows.length) {
    propose('escape', 'none', 'Quotes inside quoted cells are not doubled.')
  } else if (unquoted.misfits <= plain.misfits && isBetter(unquoted, plain) && !plain.rows.flat().some(isSentence)) {
    propose('quote', 'none', 'Quotes are ordinary characters here: as CSV quotes they would join rows or cells.')
  } else if (!unquoted.misfits && unquoted.rows.length > plain.rows.length && !plain.misfits) {
    propose('quote', '"', 'Some quoted cells have several lines. If those lines are rows, use none.')
  } else if (tellsEmptyFromNull(plain)) {
    const reason = `An empty cell is null, "" is empty text and spaces count, as in PostgreSQL's COPY.`
    propose('dialect', hasGuards(plain) ? 'scd2' : 'postgres-csv', reason)
  }
}

function tryReading({ text, whole }: Sample, reading: Reading): Trial {
  const { records, header, origin, dialect } = reading
  const names = records[Math.max(header, 0)]?.cells ?? []
  const scanner = scannerOf({ ...dialect, trim: false })
  const bounds = new Int32Array(2 * MAX_CELLS)
  const trial: Trial = { reading, rows: [], misfits: 0, doubtfulQuotes: 0 }
  const written = (cell: number) => {
    const quotes = Number(text[bounds[2 * cell + 1]] === scanner.quote)
    return text.toString('utf8', bounds[2 * cell] - quotes, bounds[2 * cell + 1] + quotes)
  }
  for (let at = (records[header] ?? origin).end, seen = 0; at < text.length && seen < TRIED_CELLS; at = scanner.end) {
    const cells = Math.min(scanner.scan(text, at, bounds, 0), MAX_CELLS)
    if (cells === UNCLOSED) {
      trial.misfits += Number(whole)
      trial.doubtfulQuotes += Number(whole)
      break
    }
    if (scanner.strayCell >= 0 || scanner.lines > 1) trial.doubtfulQuotes++
    seen += cells
    if (cells === 0 || (cells === 1 && written(0).trim() === '')) continue
    if (scanner.strayCell >= 0 || cells < extentOf(names) || cells > names.length) trial.misfits++
    else trial.rows.push(Array.from({ length: cells }, (_, cell) => written(cell)))
  }
  return trial
}

function widthOf({ reading: { records, header } }: Trial): number {
  return records[Math.max(header, 0)]?.cells.length ?? 0
}

function isBetter(trial: Trial, plain: Trial): boolean {
  return widthOf(trial) >= widthOf(plain) && trial.rows.length > plain.rows.length
}

function isSentence(cell: string): boolean {
  return cell[0] === '"' && cell.includes(', ')
}

/** Lines with the mark are comments unless most have the cells of a row, as `#ff0000,red` and `#id,name` do. */
function hasComments(text: string, mark: string, trial: Try): boolean {
  if (!text.startsWith(mark) && !text.includes(`\n${mark}`)) return false
  const [plain, commented] = [trial({}), trial({ comment: mark })]
  const { records, header, dialect } = commented.reading
  const lines = text.split(/\r\n?|\n/)
  const marked = lines.filter((line) => line.startsWith(mark))
  const isRow = (line = '') => line.split(dialect.delimiter).length === widthOf(commented)
  const above = lines[(records[header]?.line ?? 0) - 2]
  const isHeader = above?.startsWith(mark) && isRow(above) && (above[mark.length] !== ' ' || hasValues(records[header]))
  if (commented.rows.length === 0 || isHeader) return false
  const counts = text.startsWith(mark) || commented.misfits < plain.misfits
  return counts && 2 * marked.filter((line) => isRow(line) && line[mark.length] !== ' ').length < marked.length
}

/** A database escapes every backslash, so one that escapes nothing, as in `C:\dir`, rules it out. */
function escapingDialect(text: string, trial: Try): 'postgres-text' | 'mysql' | undefined {
  if (!text.includes('\\')) return undefined
  const plain = trial({})
  const { delimiter } = plain.reading.dialect
  const escaped = new Set(Array.from(text.matchAll(/\\(.)/gs), ([, character]) => character))
  const hasNull = plain.rows.some((row) => row.includes('\\N')) || text.includes(`${delimiter}\\N\n`)
  const isEnough = hasNull || (delimiter === '\t' && !/(^|\t)[A-Za-z]:\\[^\\]/m.test(text))
  if (!isEnough || /\\N\w/.test(text.replaceAll('\\\\', ''))) return undefined
  const allIn = (characters: string) => [...escaped].every((character) => characters.includes(character))
  const fits = (dialect: 'postgres-text' | 'mysql') => {
    const { rows, misfits } = trial({ dialect })
    return misfits <= plain.misfits && rows.length > 0
  }
  const isQuoted = delimiter !== '\t' && plain.rows.flat().some((cell) => cell[0] === '"')
  if (!isQuoted && allIn(`N\\bfnrtv.${delimiter === '\t' ? '' : delimiter}`) && fits('postgres-text'))
    return 'postgres-text'
  return allIn(`N\\0bnrtZ"\r\n\t${delimiter}`) && fits('mysql') ? 'mysql' : undefined
}

/** PostgreSQL quotes only what has to be, and empty text. It also has its own spellings of booleans, zones and bytes. */
function tellsEmptyFromNull(trial: Trial): boolean {
  const { rows, reading } = trial
  const cells = rows.flat()
  const needsQuotes = (cell: string) =>
    /^"([ \t].*|.*[ \t]|.*["\r\n].*|\\\.)?"$/s.test(cell) || cell.includes(reading.dialect.delimiter)
  if (rows.length === 0) return false
  const hasBoth = (_: string, column: number) => ['', '""'].every((empty) => rows.some((row) => row[column] === empty))
  if (rows[0].some(hasBoth)) return true
  if (reading.records[reading.header]?.quoted) return false
  if (cells.some((cell) => cell[0] === '"' && !needsQuotes(cell))) return false
  // Some writers put a space after every delimiter.
  if (rows[0].length > 1 && rows.every((row) => row.slice(1).every((cell) => cell[0] === ' '))) return false
  const isBoolean = (_: string, column: number) =>
    rows.every((row) => /^[tf]?$/.test(row[column])) && rows.some((row) => row[column] === 't')
  const isSpelledSo = (cell: string) => /^(\d{4}-\d\d-\d\d [\d:.]{8,15}[-+]\d\d|\\x([\da-f]{2})+)$/.test(cell)
  return (
    (rows[0].length > 1 && cells.includes('""')) ||
    cells.some(isSpelledSo) ||
    rows[0].some(isBoolean) ||
    hasGuards(trial)
  )
}

/** A history that `scd2 show` printed, with an apostrophe before what a spreadsheet would run. */
function hasGuards({ rows, reading: { records, header } }: Trial): boolean {
  const isHistory = records[header]?.cells.includes('valid_from') === true
  return isHistory && rows.flat().some((cell) => isGuarded(cell.replace(/^"/, '')))
}
