/** Whether the sources have the columns that the configuration names, and none that it forbids. */
import { editDistance, foldName, sameName, suggestName } from '../../columns/names.js'
import { isNested, typeName } from '../../columns/types.js'
import { RefusalError, UsageError } from '../../errors.js'
import { listProblems, PROBLEMS_SHOWN, quote } from '../../problems.js'
import { metaColumns } from '../../table/layout.js'
import type { Table } from '../../table/open.js'
import type { Setting } from '../documents.js'
import { type Binding, findColumn } from './binding.js'

type Context = Pick<Setting, 'kind' | 'config'>

export function checkColumns(context: Context, table: Table | undefined, bindings: readonly Binding[]): void {
  const configIsNew = JSON.stringify(context.config) !== JSON.stringify(table?.config)
  const absent = bindings.flatMap((binding) =>
    [...absentColumns(context, binding)].map((line) => `${binding.file.uri}: ${line}`),
  )
  const unknown = configIsNew && bindings.length > 0 ? [...unknownNames(context, table, bindings)] : []
  const forbidden = bindings.flatMap((binding) =>
    [...forbiddenColumns(context, binding)].map((line) => `${binding.file.uri}: ${line}`),
  )
  const lines = [...unknown, ...absent, ...forbidden]
  if (lines.length === 0) return
  const list = listProblems({ first: lines.slice(0, 2 * PROBLEMS_SHOWN), total: lines.length })
  if (configIsNew && unknown.length + absent.length > 0)
    throw new UsageError(`The configuration does not fit the source:\n${list}`)
  throw new RefusalError(`The source does not fit the table:\n${list}`)
}

/** The full load that comes before a feed has no operation column, and may lack the feed's other columns. */
function isFullLoad({ kind, config }: Context, binding: Binding): boolean {
  return (
    (kind === 'snapshot' && config.mode === 'changes') || (config.operationColumn !== undefined && !binding.operation)
  )
}

function* absentColumns(context: Context, binding: Binding): Generator<string> {
  const { key, only, validity, timeColumn, sequenceColumn, operationColumn } = context.config
  const names = binding.all.map(({ name }) => name)
  const feed = { timeColumn, sequenceColumn }
  const required =
    context.kind === 'import'
      ? { key, 'validity.from': validity.from, 'validity.to': validity.to }
      : { key, only: Object.keys(only), ...(!isFullLoad(context, binding) && feed) }
  const misspelt = Object.entries(context.kind === 'import' ? {} : { ...feed, operationColumn }).filter(
    ([, name]) =>
      name !== undefined &&
      !context.config.csv.columns?.includes(name) &&
      binding.data.some((column) => name.length > 2 && editDistance(name, column.name) === 1),
  )
  for (const [field, columns] of Object.entries({ ...Object.fromEntries(misspelt), ...required })) {
    for (const name of [columns ?? []].flat()) {
      if (!findColumn(binding.all, name))
        yield `${field}: there is no column ${quote(name)}.${suggestName(name, names)}`
    }
  }
}

function* unknownNames(context: Context, table: Table | undefined, bindings: readonly Binding[]): Generator<string> {
  const { config } = context
  const inSources = bindings.flatMap(({ all }) => all.flatMap(({ name, sourceName }) => [name, sourceName]))
  const names = [...new Set([...inSources, ...(table?.fields ?? []).map(({ name }) => name)])]
  const named = [config.timeColumn, config.sequenceColumn, config.operationColumn].flatMap((name) => name ?? [])
  const known = new Set([...names, ...named].map(foldName))
  // What is dropped from a feed need not be in a history or a full load, nor once it has stopped coming.
  const checksDrop = context.kind !== 'import' && !bindings.every((binding) => isFullLoad(context, binding))
  const drop = checksDrop ? config.drop.filter((name) => !table?.config.drop.some((old) => sameName(old, name))) : []
  const { track = [], ignore, overwrite, types } = config
  for (const [field, columns] of Object.entries({ track, ignore, overwrite, types: Object.keys(types), drop })) {
    for (const name of columns.filter((column) => !known.has(foldName(column)))) {
      yield `${field}: there is no column ${quote(name)}.${suggestName(name, names)}`
    }
  }
}

function* forbiddenColumns({ config }: Context, { data }: Binding): Generator<string> {
  const seen = new Map<string, string>()
  const meta = metaColumns(config)
  for (const { name, sourceName, type } of data) {
    const twin = seen.get(foldName(name))
    if (twin !== undefined)
      yield `the columns ${quote(twin)} and ${quote(sourceName)} would both be ${quote(name)}. Change "rename", or "drop" one.`
    seen.set(foldName(name), sourceName)
    if (findColumn(meta, name)) {
      yield `column ${quote(name)} has the name of a meta column. List it in "drop" or "rename", or make it the "timeColumn". An existing history goes in with "scd2 import".`
    }
    if (isNested(type) && config.key.some((part) => sameName(part, name))) {
      yield `column ${quote(name)} is a ${typeName(type)}, which cannot be part of a key.`
    }
  }
}
