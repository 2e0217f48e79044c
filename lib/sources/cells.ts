/** What is done to a source's cells before anything reads them, and which of them say "as before". */
import { cellReader, columnOf } from '../columns/cells.js'
import { type Column, ifAnyNull, makeColumn } from '../columns/column.js'
import { isAmong } from '../columns/names.js'
import { BINARY, type Field, STRING } from '../columns/types.js'
import { isLeftOut, listOf } from '../config/left-out.js'
import type { Config } from '../config/schema.js'
import { quote } from '../problems.js'
import { findColumn, isDeclaredJson, lookUp, type SourceColumn } from './binding.js'
import { holding, holdingText, nullWhere, union } from './match.js'
import { convert, note, type Work } from './work.js'

export function isKey({ key }: Config, name: string): boolean {
  return isAmong(key, name)
}

/** Nulls the cells that are as before, marks them in `unseen`, normalizes the rest, and applies `nullValuesIn`. */
export function prepareCells(work: Work): Work {
  const { config, kind } = work.setting
  const { all, times, sequence, operation } = work.binding
  const unseen = all.map((source) => {
    const isRead = isKey(config, source.name) || [...times, ...sequence, operation].includes(source)
    if (isRead || kind === 'import') return undefined
    const absent = config.fillAbsent ? work.absent?.[source.index] : undefined
    return union(work.unseen?.[source.index], absent, placeholders(work, source))
  })
  const columns = all.map(({ index, name }) => {
    const column = normalized(config, name, nullWhere(work.columns[index], unseen[index]))
    return nullWhere(column, holdingText(column, lookUp(config.nullValuesIn, name) ?? []))
  })
  return { ...work, columns, unseen }
}

function normalized(config: Config, name: string, column: Column): Column {
  const normalize = column.type.kind === 'string' && normalizerOf(config, name)
  if (!normalize) return column
  const read = cellReader(column)
  return columnOf(
    STRING,
    Array.from({ length: column.length }, (_, row) => normalize(read(row) as string | null)),
  )
}

function placeholders({ setting: { config }, columns }: Work, { index, name }: SourceColumn): Uint8Array | undefined {
  const { fillValues = [] } = config
  if (fillValues.length === 0) return undefined
  const column = columns[index]
  const bytes = fillValues.map((text) => Buffer.from(text))
  if (column.type.kind === 'binary') return holding(column, columnOf(BINARY, bytes))
  const encoded = lookUp(config.formats, name) === 'base64' ? bytes.map((one) => one.toString('base64')) : []
  return holdingText(column, [...fillValues, ...encoded])
}

const NORMALIZERS = {
  trim: (text: string) => text.trim(),
  lower: (text: string) => text.toLowerCase(),
  upper: (text: string) => text.toUpperCase(),
}

export function normalizerOf(config: Config, name: string): ((text: string | null) => string | null) | undefined {
  const steps = listOf(lookUp(config.normalize, name)).map((step) => NORMALIZERS[step])
  if (steps.length === 0) return undefined
  return (text) => (text === null ? null : steps.reduce((done, step) => step(done), text))
}

/** A column of the table. The `needless` rows, such as deletes, are not read, whatever they hold. */
export function dataColumn(
  work: Work,
  source: SourceColumn,
  { type }: Field,
  needless: Uint8Array | undefined,
): Column {
  const emptied = needless
    ? { ...work, columns: work.columns.with(source.index, nullWhere(work.columns[source.index], needless)) }
    : work
  const column = convert(emptied, source, type)
  return isDeclaredJson(work.setting.config, source.name) ? checkedJson(work, source, column) : column
}

function checkedJson(work: Work, { name }: SourceColumn, column: Column): Column {
  const read = cellReader(column) as (row: number) => string | null
  const blank = new Uint8Array(column.length)
  const rows: number[] = []
  for (let row = 0; row < column.length; row++) {
    const text = read(row)
    if (!text?.trim()) blank[row] = 1
    else if (!isJson(text)) rows.push(row)
  }
  const describe = (row: number) =>
    `column ${quote(name)}: ${quote(read(row) ?? '')} is not JSON. Correct it, or make the column a string in types`
  note(work, { rows, describe, column: name })
  return nullWhere(column, blank)
}

export function isJson(text: string): boolean {
  try {
    JSON.parse(text)
    return true
  } catch {
    return false
  }
}

/** The `unseen` extra. A delete has no cells to speak of. */
export function unseenCells(work: Work, data: readonly Field[], deleted: Uint8Array | undefined): Column | undefined {
  const { config } = work.setting
  if (!config.fillAbsent && !work.unseen?.some(Boolean)) return undefined
  const { length } = work.places
  const everyRow = new Uint8Array(config.fillAbsent ? length : 0).fill(1)
  const marks = data.map(({ name }) => {
    const source = findColumn(work.binding.data, name)
    if (source) return work.unseen?.[source.index]
    return config.fillAbsent && !isKey(config, name) && !isLeftOut(config, name) ? everyRow : undefined
  })
  const any = union(...marks)
  if (!any) return undefined
  const valid = any.map((mark, row) => (deleted?.[row] ? 0 : mark))
  const width = Math.ceil(data.length / 8)
  const offsets = new Int32Array(length + 1)
  for (let row = 0; row < length; row++) offsets[row + 1] = offsets[row] + valid[row] * width
  const bits = new Uint8Array(offsets[length])
  marks.forEach((marked, index) => {
    for (let row = 0; marked && row < length; row++) {
      if (marked[row] & valid[row]) bits[offsets[row] + (index >> 3)] |= 1 << (index & 7)
    }
  })
  return makeColumn(BINARY, length, bits, offsets, ifAnyNull(valid))
}
