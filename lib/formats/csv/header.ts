/** Settles which cells of a row are columns, and what they are called. */
import { foldName, sameName } from '../../columns/names.js'
import { RefusalError } from '../../errors.js'
import { quote } from '../../problems.js'
import { MAX_COLUMNS } from '../limits.js'
import type { SourceOptions } from '../source.js'
import { commonest, listsColumns, type SampledRecord } from './find-header.js'
import { isGuarded } from './formulas.js'

/** For each cell that a row may have, its column's name. Null stands for padding, which has to stay empty. */
export type CellNames = (string | null)[]

/** What a column is called if its name in the header is empty or repeated. */
export function spareName(index: number): string {
  return `column_${index + 1}`
}

export function unnamedValue(index: number, value: string): string {
  return `The row has ${quote(value)} in column ${index + 1}, which has no name. Correct the row or the header. ${keepOrDrop(index)}`
}

function keepOrDrop(index: number): string {
  const name = spareName(index)
  return `To keep the column, set types: {${name}: string}. To leave it out, set drop: [${name}]`
}

/** `header` is the index of that record, or -1. */
export function nameCells(
  fileName: string,
  records: SampledRecord[],
  header: number,
  options: SourceOptions,
): CellNames {
  const rows = records.slice(header + 1)
  const names =
    header < 0 || !listsColumns(records[header].cells, options)
      ? listedNames(fileName, rows, options)
      : headerNames(fileName, records[header], rows, options)
  // Some programs end every row but the header with a delimiter. In only some rows, it is a sign of shifted cells.
  const count = rows[0]?.cells.length ?? 0
  if (count <= names.length || count > MAX_COLUMNS || rows.some(({ cells }) => cells.length !== count)) return names
  const asked = askedFor(options)
  const surplus = Array.from({ length: count - names.length }, (_, index) => {
    const spare = spareName(names.length + index)
    return options.keepUnnamed || asked.has(spare) ? spare : null
  })
  const all = [...names, ...surplus]
  return rows.every(({ cells }) => cells.every((cell, index) => !cell || all[index] !== null)) ? all : names
}

/** A made-up name is used only when asked for: a row number, say, would otherwise version every row. */
export function askedFor({ expectedColumns, unreadColumns, namedColumns = [] }: SourceOptions): Set<string> {
  return new Set([...expectedColumns, ...unreadColumns, ...namedColumns].map(foldName))
}

export function isText({ cells }: SampledRecord): boolean {
  return !cells.some((cell) => /[^\P{Cc}\s]/u.test(cell))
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
  const refusal = (code: string, message: string) =>
    new RefusalError(`${fileName}, line ${header.line}: ${message}.`, {
      code,
      problems: [{ file: fileName, line: header.line, message }],
    })
  if (!isText(header)) {
    throw new RefusalError(
      `${fileName} is not text, nor in any other format that is read. If it is text in a rare encoding, set csv.encoding.`,
      { code: 'unknown-format' },
    )
  }
  if (header.cells.length > MAX_COLUMNS) {
    throw refusal('too-many-columns', `The header has more than the limit of ${MAX_COLUMNS} columns`)
  }
  if (header.fault === 'quote') {
    const wayOut = 'Correct it, or set csv.delimiter, or csv.escape: none if quotes inside quotes are not doubled'
    throw refusal('bad-header', `The header has text after a closing quote. ${wayOut}`)
  }
  const asked = askedFor(options)
  const seen = new Set<string>()
  return header.cells.map((cell, index) => {
    const name = options.csv.dialect === 'scd2' && isGuarded(cell) ? cell.slice(1) : cell
    const isNew = name !== '' && !seen.has(foldName(name))
    seen.add(foldName(name))
    if (isNew) return name
    if (options.keepUnnamed || asked.has(spareName(index))) return spareName(index)
    if (name === '' && rows.every(({ cells }) => !cells[index])) return null
    const fault = name === '' ? 'has values but no name' : `is a second one named ${quote(name)}`
    throw refusal('unnamed-column', `Column ${index + 1} ${fault}. ${keepOrDrop(index)}`)
  })
}
