/** What each column of a source is to the table. */
import { sameName } from '../columns/names.js'
import { type DataType, type Field, parseType, STRING } from '../columns/types.js'
import { listOf } from '../config/left-out.js'
import type { Config } from '../config/schema.js'
import type { SourceOptions } from '../formats/source.js'
import { type MetaName, metaColumns } from '../table/layout.js'
import type { Warning } from '../warnings.js'
import type { SourceFile } from './batches.js'

export interface SourceColumn {
  /** Its place among the file's fields, which the folders' values follow. */
  index: number
  /** Its name after `rename`. */
  name: string
  sourceName: string
  type: DataType
  /** Its text is compared as JSON. */
  json?: boolean
}

export interface Binding {
  file: SourceFile
  all: SourceColumn[]
  /** Those that are columns of the table. */
  data: SourceColumn[]
  time?: SourceColumn
  sequence?: SourceColumn
  operation?: SourceColumn
  /** Of an import only. */
  meta: Partial<Record<MetaName, SourceColumn>>
  warnings?: Warning[]
}

export function lookUp<T>(record: Record<string, T>, name: string): T | undefined {
  return Object.entries(record).find(([key]) => sameName(key, name))?.[1]
}

export function findColumn<T extends { name: string }>(columns: readonly T[], name: string | undefined): T | undefined {
  return name === undefined ? undefined : columns.find((column) => sameName(column.name, name))
}

export function declaredType(config: Config, name: string): DataType | undefined {
  const text = lookUp(config.types, name)
  return text === undefined ? undefined : parseType(text)
}

/** The folders' values that are columns of a file. The file's own column of that name wins. */
export function folderColumns(file: SourceFile, fields: readonly Field[]): [string, string | null][] {
  return Object.entries(file.folderValues).filter(([name]) => !findColumn(fields, name))
}

export function bind(config: Config, importing: boolean, file: SourceFile, fields: readonly Field[]): Binding {
  // A rename that moves a source's column out of a meta column's way does not apply to a history's own.
  const ownMeta = importing ? metaColumns(config) : []
  const all = [...fields, ...folderColumns(file, fields).map(([name]) => ({ name, type: STRING }))].map(
    ({ name, type }, index) => ({
      index,
      name: (findColumn(ownMeta, name) ? undefined : lookUp(config.rename, name)) ?? name.trim(),
      sourceName: name,
      type,
    }),
  )
  const [time, sequence, operation] = [config.timeColumn, config.sequenceColumn, config.operationColumn].map((name) =>
    findColumn(all, listOf(name)[0]),
  )
  const meta = ownMeta.map(({ meta, name }) => [meta, findColumn(all, name)] as const)
  const dropped = config.drop.map(
    (name) => all.find(({ sourceName }) => sameName(sourceName, name)) ?? findColumn(all, listOf(name)[0]),
  )
  const taken = new Set([time, sequence, operation, ...dropped, ...meta.map(([, column]) => column)])
  const data = all.filter((column) => !taken.has(column))
  return importing
    ? { file, all, data, meta: Object.fromEntries(meta) }
    : { file, all, data, time, sequence, operation, meta: {} }
}

export function sourceOptions(config: Config, importing: boolean, taskBytes: number): SourceOptions {
  const { key, timeColumn, sequenceColumn, operationColumn } = config
  const inSource = (names: string[]) => [
    ...names,
    ...Object.keys(config.rename).filter((from) => names.some((name) => sameName(name, config.rename[from]))),
  ]
  const needed = importing
    ? metaColumns(config).map(({ name }) => name)
    : [timeColumn, sequenceColumn, operationColumn, ...Object.keys(config.only)].flatMap((name) => name ?? [])
  const inMicroseconds = Object.keys(config.types).filter((name) => declaredType(config, name)?.kind.startsWith('time'))
  return {
    csv: config.csv,
    json: config.json,
    xlsx: config.xlsx,
    envelope: config.envelope,
    nullValues: config.nullValues,
    expectedColumns: [...new Set([...inSource(key), ...Object.keys(config.rename)])],
    optionalColumn:
      operationColumn &&
      inSource([operationColumn]).find((name) => config.csv.columns?.some((column) => sameName(column, name))),
    cutNanoseconds: inSource(inMicroseconds),
    unreadColumns: config.drop.filter((name) => !inSource(needed).some((other) => sameName(other, name))),
    pieceBytes: taskBytes,
    chunkBytes: taskBytes,
  }
}
