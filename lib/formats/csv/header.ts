/** Settles which cells of a row are columns, and what they are called. */
import { foldName, sameName } from '../../columns/names.js'
import { RefusalError } from '../../errors.js'
import { quote } from '../../problems.js'
import { MAX_COLUMNS } from '../limits.js'
import type { SourceOptions } from '../source.js'
import { commonest, extentOf, type Reading, type SampledRecord } from './dialect.js'

/** For each cell that a row may have, its column's name. Null stands for padding, which has to stay empty. */
export type CellNames = (string | null)[]

/** What a column is called if its name in the header is empty or repeated. */
export function spareName(index: number): string {
  return `column_${index + 1}`
}

export function nameCells(fileName: string, { records, header }: Reading, options: SourceOptions): CellNames {
  const rows = records.slice(header + 1)
  const names =
    header < 0 ? listedNames(fileName, rows, options) : headerNames(fileName, records[header], rows, options)
  // Some programs end every row but the header with a delimiter. In only some rows, it is a sign of shifted cells.
  const count = rows[0]?.cells.length ?? 0
  const padded =
    count <= MAX_COLUMNS && rows.every(({ cells }) => cells.length === count && extentOf(cells) <= names.length)
  return padded && count > names.length ? [...names, ...new Array(count - names.length).fill(null)] : names
}

function listedNames(fileName: string, rows: SampledRecord[], { csv, optionalColumn }: SourceOptions): CellNames {
  const names = csv.columns ?? []
  const optional = names.findIndex((name) => sameName(name, optionalColumn ?? ''))
  if (optional < 0 || commonest(rows.map(({ cells }) => cells.length)) !== names.length - 1) return names
  // A change file from before a column was added is one cell short as well, but it does have its operations.
  const hasOperations =
    rows.every(({ cells }) => /^[IUD]$/.test(cells[optional])) && !/LOAD[\dA-F]{8}[^/]*$/.test(fileName)
  return hasOperations ? names : names.toSpliced(optional, 1)
}

function headerNames(
  fileName: string,
  header: SampledRecord,
  rows: SampledRecord[],
  options: SourceOptions,
): CellNames {
  const refusal = (message: string) => new RefusalError(`${fileName}, line ${header.line}: ${message}.`)
  if (header.cells.some((cell) => /[^\P{Cc}\s]/u.test(cell))) {
    throw new RefusalError(
      `${fileName} is not text, Parquet or gzip. If it is text in a rare encoding, set csv.encoding.`,
    )
  }
  if (header.cells.length > MAX_COLUMNS) throw refusal(`The header has more than the limit of ${MAX_COLUMNS} columns`)
  if (header.fault === 'encoding') throw refusal('The header is not UTF-8 or Windows-1252. Set csv.encoding')
  if (header.fault === 'quote')
    throw refusal('The header has text after a closing quote. Correct it, or set csv.delimiter')
  const known = new Set([...options.expectedColumns, ...options.unreadColumns].map(foldName))
  const seen = new Set<string>()
  return header.cells.map((name, index) => {
    const isNew = name !== '' && !seen.has(foldName(name))
    seen.add(foldName(name))
    if (isNew) return name
    // A made-up name is used only when asked for: a row number, say, would otherwise version every row.
    const spare = spareName(index)
    if (known.has(spare)) return spare
    if (name === '' && rows.every(({ cells }) => !cells[index])) return null
    const fault = name === '' ? 'has values but no name' : `is a second one named ${quote(name)}`
    throw refusal(`Column ${index + 1} ${fault}. Correct the header, or list it as ${spare} under drop or rename`)
  })
}
