/** The columns that a file must have, and what to say when it lacks one. */
import { editDistance, foldName, isAmong } from '../columns/names.js'
import { aType, TIMESTAMPTZ } from '../columns/types.js'
import { listOf } from '../config/left-out.js'
import type { Config } from '../config/schema.js'
import type { Problem } from '../errors.js'
import { quote } from '../problems.js'
import { canConvert } from '../values/convert.js'
import { type Binding, findColumn } from './binding.js'
import { noSuchColumn } from './check-names.js'
import { DMS_FULL_LOAD } from './producers/dms.js'
import { adviseRenames } from './renames.js'
import type { Reading } from './rows.js'

export interface Context extends Pick<Reading, 'kind' | 'config'> {
  /** The call's flag. */
  allowMissingColumns?: boolean
}

/** The full load that comes before a feed has no operation column, and may lack the feed's other columns. */
export function isFullLoad({ kind, config }: Context, binding: Binding): boolean {
  return (
    (kind !== 'changes' && config.mode === 'changes') || (config.operationColumn !== undefined && !binding.operation)
  )
}

/** The columns that a file must have and does not, each with the field of the configuration that asks for it. */
export function lackedColumns(context: Context, binding: Binding, configIsNew: boolean): [string, string][] {
  const { config } = context
  const { key, only, validity, timeColumn, sequenceColumn, operationColumn, deletedAtColumn } = config
  const { operation, sparse, times, sequence, data } = binding
  const lacked = (required: Record<string, string | string[] | undefined>) =>
    Object.entries(required)
      .flatMap(([field, names]) => listOf(names).map((name): [string, string] => [field, name]))
      .filter(([, name]) => !findColumn(binding.all, name))
  if (context.kind === 'import') return lacked({ key, 'validity.from': validity.from, 'validity.to': validity.to })
  // A file of truncates needs no key, and one of deletes only keys and times. Other rows are checked as they are read.
  const mayBeTruncates = operation && (binding.enveloped || config.truncateValues) && data.length === 0
  const isProven = operation && !configIsNew
  const isFeed = !isFullLoad(context, binding)
  const mustHave: Record<string, unknown> = {
    key: !mayBeTruncates,
    only: !mayBeTruncates && !isProven,
    timeColumn: isFeed && times.length === 0,
    sequenceColumn: isFeed && !isProven && !(sparse && sequence.some(Boolean)),
    deletedAtColumn: isFeed && configIsNew && !sparse,
  }
  const isMisnamed = (name: string) =>
    configIsNew && !config.csv.columns?.includes(name) && data.some((column) => looksMeant(name, column.name))
  return lacked({ key, only: Object.keys(only), timeColumn, sequenceColumn, operationColumn, deletedAtColumn }).filter(
    ([field, name]) => mustHave[field] || isMisnamed(name),
  )
}

/** Whether a column is probably the one that a name was meant for: `op` for `operation`, `updated_at` for `updated`. */
function looksMeant(configured: string, column: string): boolean {
  const [name, other] = [foldName(configured), foldName(column)]
  if (name.length <= 3) return name.length > 2 && other.length < name.length && editDistance(name, other) === 1
  return editDistance(name, other) === 1 || other.startsWith(`${name}_`) || (other === 'op' && name.includes('op'))
}

/** `expected` are the table's columns, or else those of the newest source. */
export function* absentColumns(
  context: Context,
  binding: Binding,
  configIsNew: boolean,
  expected: string[],
): Generator<Problem> {
  const { config } = context
  const names = binding.all.map(({ name }) => name)
  for (const [field, column] of lackedColumns(context, binding, configIsNew)) {
    const isExpected = isAmong(expected, column)
    const meant = binding.data.find(({ name }) => looksMeant(column, name))
    // Where other files have the name, to change the setting would only refuse those instead.
    const advice =
      isExpected || !configIsNew
        ? adviseRenames(binding.data, isExpected ? expected : [...expected, column]) ||
          ' If it has another name there, set rename.'
        : meant && ` Did you mean ${quote(meant.name)}?`
    yield { column, message: noSuchColumn(config, field, column, names, advice) }
  }
  for (const column of config.key.filter((name) => findColumn(binding.all, name) && !findColumn(binding.data, name))) {
    yield { column, message: `key: column ${quote(column)} is left out by "drop".` }
  }
  const timed = { timeColumn: binding.times, deletedAtColumn: listOf(binding.deletedAt) }
  for (const [field, columns] of Object.entries(timed)) {
    for (const { name, type } of columns.filter(({ type }) => !canConvert(type, TIMESTAMPTZ))) {
      yield { column: name, message: `${field}: column ${quote(name)} is ${aType(type)}, which cannot be a time.` }
    }
  }
}

/** The column that should mark a file's deletes, if the file lacks it. */
export function lackedMark(config: Config, { operation, deletedAt, sparse }: Binding): string | undefined {
  return operation ? undefined : (config.operationColumn ?? (deletedAt || sparse ? undefined : config.deletedAtColumn))
}

/** A file without the column that marks deletes is all rows. But a column that is new may be that one, renamed. */
export function* unmarkedDeletes(context: Context, binding: Binding, known: { name: string }[]): Generator<Problem> {
  const { kind, config, allowMissingColumns } = context
  const column = lackedMark(config, binding)
  const isWhole =
    kind === 'import' || (kind === 'snapshot' && config.mode === 'changes') || DMS_FULL_LOAD.test(binding.file.uri)
  if (column === undefined || isWhole || allowMissingColumns || config.allowMissingColumns) return
  const fresh = binding.data.filter(({ name }) => !findColumn(known, name))
  if (fresh.length === 0) return
  const advice = adviseRenames(fresh, [column])
  yield {
    column,
    message: `there is no column ${quote(column)}, which marks deletes.${advice} If the file has no deletes, add --allow-missing-columns.`,
  }
}
