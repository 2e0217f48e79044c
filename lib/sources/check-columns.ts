/** Whether the sources have the columns that the configuration names, and none that it forbids. */
import { editDistance, foldName, sameName, suggestName } from '../columns/names.js'
import { isNested, TIMESTAMPTZ, typeName } from '../columns/types.js'
import type { Config } from '../config/schema.js'
import { RefusalError, UsageError } from '../errors.js'
import { listProblems, PROBLEMS_SHOWN, quote } from '../problems.js'
import { metaColumns } from '../table/layout.js'
import type { Table } from '../table/open.js'
import { canConvert } from '../values/convert.js'
import { type Binding, findColumn, lookUp } from './binding.js'
import type { Reading } from './rows.js'

type Context = Pick<Reading, 'kind' | 'config'>

/** `later` are sources of the same call that are still to come, whose columns the configuration may name already. */
export async function checkColumns(
  context: Context,
  table: Table | undefined,
  bindings: readonly Binding[],
  later: () => Promise<Binding[]>,
): Promise<void> {
  const configIsNew = JSON.stringify(context.config) !== JSON.stringify(table?.config)
  const inEach = (find: (binding: Binding) => Iterable<string>) =>
    bindings.flatMap((binding) => [...find(binding)].map((line) => `${binding.file.uri}: ${line}`))
  const absent = inEach((binding) => absentColumns(context, binding, configIsNew))
  let unknown = configIsNew && bindings.length > 0 ? [...unknownNames(context, table, bindings)] : []
  if (unknown.length > 0) unknown = [...unknownNames(context, table, [...bindings, ...(await later())])]
  const lines = [...unknown, ...absent, ...inEach((binding) => forbiddenColumns(context, binding))]
  if (lines.length === 0) return
  const list = listProblems({ first: lines.slice(0, 2 * PROBLEMS_SHOWN), total: lines.length })
  if (configIsNew && unknown.length + absent.length > 0) {
    throw new UsageError(`The configuration does not fit the source:\n${list}`)
  }
  throw new RefusalError(`The source does not fit the table:\n${list}`)
}

/** The full load that comes before a feed has no operation column, and may lack the feed's other columns. */
function isFullLoad({ kind, config }: Context, binding: Binding): boolean {
  return (
    (kind === 'snapshot' && config.mode === 'changes') || (config.operationColumn !== undefined && !binding.operation)
  )
}

/** By field of the configuration, the columns that a file must have. */
function requiredColumns(
  context: Context,
  binding: Binding,
  configIsNew: boolean,
): Record<string, string | string[] | undefined> {
  const { key, only, validity, timeColumn, sequenceColumn, operationColumn, csv } = context.config
  if (context.kind === 'import') return { key, 'validity.from': validity.from, 'validity.to': validity.to }
  // A file of deletes needs only keys and times. Its other rows, if it has any, are checked as they are read.
  if (binding.operation && !configIsNew) return { key, timeColumn }
  const feed = Object.entries({ timeColumn, sequenceColumn, operationColumn }).filter(([field, name]) => {
    if (field !== 'operationColumn' && !isFullLoad(context, binding)) return true
    return (
      configIsNew &&
      name !== undefined &&
      typeof name === 'string' &&
      !csv.columns?.includes(name) &&
      binding.data.some((column) => looksMeant(name, column.name))
    )
  })
  return { key, only: Object.keys(only), ...Object.fromEntries(feed) }
}

/** Whether a column is probably the one that a name was meant for: `op` for `operation`, `updated_at` for `updated`. */
function looksMeant(configured: string, column: string): boolean {
  const [name, other] = [foldName(configured), foldName(column)]
  if (name.length <= 3) return name.length > 2 && other.length < name.length && editDistance(name, other) === 1
  return editDistance(name, other) === 1 || other.startsWith(`${name}_`) || (other === 'op' && name.includes('op'))
}

function* absentColumns(context: Context, binding: Binding, configIsNew: boolean): Generator<string> {
  const names = binding.all.map(({ name }) => name)
  for (const [field, columns] of Object.entries(requiredColumns(context, binding, configIsNew))) {
    for (const name of [columns ?? []].flat()) {
      if (!findColumn(binding.all, name)) yield noSuchColumn(context.config, field, name, names)
      else if (field === 'key' && !findColumn(binding.data, name))
        yield `key: column ${quote(name)} is left out by "drop".`
    }
  }
  if (binding.time && !canConvert(binding.time.type, TIMESTAMPTZ)) {
    yield `timeColumn: column ${quote(binding.time.name)} is a ${typeName(binding.time.type)}, which cannot be a time.`
  }
}

function noSuchColumn(config: Config, field: string, name: string, names: string[]): string {
  const renamed = lookUp(config.rename, name)
  const hint =
    renamed &&
    findColumn(
      names.map((known) => ({ name: known })),
      renamed,
    )
      ? ` It is renamed: write ${quote(renamed)}.`
      : suggestName(name, names)
  return `${field}: there is no column ${quote(name)}.${hint}`
}

function* unknownNames(context: Context, table: Table | undefined, bindings: readonly Binding[]): Generator<string> {
  const { config } = context
  const namesOf = (columns: readonly { name: string }[]) => [...new Set(columns.map(({ name }) => name))]
  const all = bindings.flatMap((binding) => binding.all)
  const kept = namesOf([...bindings.flatMap(({ data }) => data), ...(table?.fields ?? [])])
  const feed = [config.timeColumn, config.sequenceColumn, config.operationColumn].flatMap((name) => name ?? [])
  const seen = [...kept, ...namesOf(all), ...feed]
  // What is dropped from a feed need not be in a history or a full load, nor once it has stopped coming.
  const checksDrop = context.kind !== 'import' && !bindings.every((binding) => isFullLoad(context, binding))
  const drop = checksDrop ? config.drop.filter((name) => !table?.config.drop.some((old) => sameName(old, name))) : []
  const checks: [field: string, named: string[], known: string[]][] = [
    ['track', config.track ?? [], kept],
    ['overwrite', config.overwrite, kept],
    ['ignore', config.ignore, seen],
    ['types', Object.keys(config.types), seen],
    ['drop', drop, [...seen, ...all.map(({ sourceName }) => sourceName)]],
  ]
  for (const [field, named, known] of checks) {
    for (const name of named.filter((column) => !known.some((other) => sameName(other, column)))) {
      yield noSuchColumn(config, field, name, known)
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
