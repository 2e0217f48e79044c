/** What each column of a source is to the table. */
import { foldName, sameName } from '../columns/names.js'
import { type DataType, type Field, parseType, STRING } from '../columns/types.js'
import { listOf } from '../config/left-out.js'
import type { Config } from '../config/schema.js'
import type { SourceLayout } from '../formats/source.js'
import { type MetaName, metaColumns } from '../table/layout.js'
import { typeOfFormat } from '../values/formats.js'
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
  /** Those of `timeColumn` that the file has. */
  times: SourceColumn[]
  /** One for each of `sequenceColumn`, so that the parts of all files line up. */
  sequence: (SourceColumn | undefined)[]
  operation?: SourceColumn
  deletedAt?: SourceColumn
  /** An envelope gives the operation, the time and the sequence. */
  enveloped?: boolean
  /** The format has no header, so a field that is null in every row may be missing. */
  sparse?: boolean
  /** `only` and `except` skip every row, so the file is asked for no column and adds none. */
  idle?: boolean
  /** Of an import only. */
  meta: Partial<Record<MetaName, SourceColumn>>
  warnings?: Warning[]
}

/** A search for each column would be quadratic, so each list or record is indexed once. None may change afterwards. */
const indexes = new WeakMap<object, Map<string, unknown>>()

function byName<T>(owner: object, entries: () => [string, T][], name: string): T | undefined {
  if (!indexes.has(owner)) {
    const folded = entries().map(([key, value]) => [foldName(key), value] as const)
    indexes.set(owner, new Map(folded.reverse()))
  }
  return indexes.get(owner)?.get(foldName(name)) as T | undefined
}

export function lookUp<T>(record: Record<string, T> | undefined, name: string): T | undefined {
  return record && byName(record, () => Object.entries(record), name)
}

export function findColumn<T extends { name: string }>(columns: readonly T[], name: string | undefined): T | undefined {
  return name === undefined ? undefined : byName(columns, () => columns.map((column) => [column.name, column]), name)
}

export function isDeclaredJson({ types }: Config, name: string): boolean {
  return sameName(lookUp(types, name) ?? '', 'json')
}

/** The type that `types` gives a column, or else the one that its format implies. */
export function declaredType(config: Config, name: string): DataType | undefined {
  const [text, format] = [lookUp(config.types, name), lookUp(config.formats, name)]
  if (text !== undefined) return isDeclaredJson(config, name) ? STRING : parseType(text)
  return format === undefined ? undefined : typeOfFormat(format)
}

/** The folders' values that are columns of a file. The file's own column of that name wins. */
export function folderColumns(file: SourceFile, fields: readonly Field[]): [string, string | null][] {
  return Object.entries(file.folderValues).filter(([name]) => !findColumn(fields, name))
}

export function bind(
  config: Config,
  importing: boolean,
  file: SourceFile,
  fields: readonly Field[],
  { format, envelope, jsonFields, warnings }: Partial<SourceLayout> = {},
): Binding {
  // A rename that moves a source's column out of a meta column's way does not apply to a history's own.
  const ownMeta = importing ? metaColumns(config) : []
  const all = [...fields, ...folderColumns(file, fields).map(([name]) => ({ name, type: STRING }))].map(
    ({ name: sourceName, type }, index): SourceColumn => {
      const name =
        (findColumn(ownMeta, sourceName) ? undefined : lookUp(config.rename, sourceName)) ?? sourceName.trim()
      const json = isDeclaredJson(config, name) || jsonFields?.includes(sourceName)
      return { index, name, sourceName, type, ...(json && { json }) }
    },
  )
  const configured = {
    times: listOf(config.timeColumn).flatMap((name) => findColumn(all, name) ?? []),
    sequence: listOf(config.sequenceColumn).map((name) => findColumn(all, name)),
    operation: findColumn(all, config.operationColumn),
    deletedAt: findColumn(all, config.deletedAtColumn),
  }
  const wrapped = envelope && {
    times: [all[envelope.time]],
    sequence: envelope.sequence.map((index) => all[index]),
    operation: all[envelope.operation],
  }
  const meta = ownMeta.map(({ meta, name }) => [meta, findColumn(all, name)] as const)
  const dropped = config.drop.map(
    (name) => all.find(({ sourceName }) => sameName(sourceName, name)) ?? findColumn(all, name),
  )
  const taken = new Set([
    ...Object.values(configured).flat(),
    ...Object.values(wrapped ?? {}).flat(),
    ...(envelope?.others ?? []).map((index) => all[index]),
    ...dropped,
    ...meta.map(([, column]) => column),
  ])
  const shared = {
    file,
    all,
    data: all.filter((column) => !taken.has(column)),
    sparse: format?.startsWith('json'),
    warnings,
  }
  if (importing) return { ...shared, times: [], sequence: [], meta: Object.fromEntries(meta) }
  if (!wrapped) return { ...shared, ...configured, meta: {} }
  // Where the configuration names a time or an order among the row's own columns, the envelope's is the fallback.
  const times = [...configured.times, ...wrapped.times]
  const { sequence } = config.sequenceColumn === undefined ? wrapped : configured
  return { ...shared, ...configured, times, sequence, operation: wrapped.operation, enveloped: true, meta: {} }
}
