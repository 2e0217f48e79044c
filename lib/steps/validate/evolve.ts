/** The schema that a table needs in order to take a batch. */

import { foldName, isAmong } from '../../columns/names.js'
import { type DataType, type Field, isNested, STRING, sameType, typeName } from '../../columns/types.js'
import { alterCommand, type ColumnChanges } from '../../config/alter-command.js'
import { formatFor, nullValuesFor, settingsOf } from '../../config/retyped.js'
import type { Config } from '../../config/schema.js'
import { RefusalError, UsageError } from '../../errors.js'
import { MAX_COLUMNS } from '../../formats/limits.js'
import { assignIds } from '../../iceberg/schema.js'
import { addProblem, listProblems, noProblems, quote } from '../../problems.js'
import { type Binding, declaredType, findColumn } from '../../sources/binding.js'
import { layoutOf, metaColumns } from '../../table/layout.js'
import type { Table } from '../../table/open.js'
import { canConvert } from '../../values/convert.js'
import { widerType } from '../../values/widen.js'

/** `untyped` are the columns that are text only for want of a value. */
export function evolveSchema(config: Config, table: Table | undefined, bindings: readonly Binding[]) {
  const stored = table ? layoutOf(table.config, table.fields).data : []
  const wasUntyped = new Set(table?.state.untyped.map(foldName))
  // Iceberg cannot change such a type. But files that lack a field read as null, so a new field can take its place.
  const retyped = (field: Field): Field => {
    const given = bindings.flatMap(({ data }) => findColumn(data, field.name)?.type ?? [])
    const type = declaredType(config, field.name) ?? given.find(({ kind }) => kind !== 'string') ?? STRING
    return type.kind === 'string' ? field : { id: 0, name: field.name, type }
  }
  const data = new Map(
    stored.map((field) => [
      foldName(field.name),
      wasUntyped.has(foldName(field.name)) ? retyped(field) : withDeclaredType(config, table?.config ?? config, field),
    ]),
  )
  const problems = noProblems<string>()
  for (const { file, data: columns } of bindings) {
    for (const { name, type } of columns) {
      const declared = declaredType(config, name)
      const field = data.get(foldName(name)) ?? { id: 0, name, type: declared ?? type }
      const wider = declared ? (canConvert(type, field.type) ? field.type : undefined) : typeForBoth(field, type)
      if (table && field.id === 0 && !wasUntyped.has(foldName(name)) && !config.allowNewColumns) {
        addProblem(
          problems,
          () =>
            `${file.uri}: column ${quote(name)} is new, and allowNewColumns is false. Allow it, or list it in "drop" or "rename".`,
        )
      } else if (wider) data.set(foldName(name), { ...field, type: wider })
      else addProblem(problems, () => `${file.uri}: ${mismatch(field, type, declared !== undefined)}`)
    }
  }
  if (problems.total > 0) {
    throw new RefusalError(`The source does not fit the table:\n${listProblems(problems)}`, {
      code: 'column-mismatch',
      problems: problems.first.map((message) => ({ message })),
    })
  }
  if (data.size > MAX_COLUMNS) {
    const message = `The table would have more than the limit of ${MAX_COLUMNS} columns. List some under "drop".`
    throw new RefusalError(message, { code: 'too-many-columns' })
  }
  // A file of truncates has no key.
  for (const name of config.key.filter((part) => !data.has(foldName(part)))) {
    data.set(foldName(name), { id: 0, name, type: declaredType(config, name) ?? STRING })
  }
  const untyped = [...data.values()]
    .filter(({ id, name, type }) => type.kind === 'string' && (id === 0 || wasUntyped.has(foldName(name))))
    .map(({ name }) => name)
  const meta = metaColumns(config).map(({ meta, name, type }) => ({
    meta,
    field: findColumn(table?.fields ?? [], name) ?? { id: 0, name, type },
  }))
  const metaFields = (isId: boolean) =>
    meta.filter((column) => (column.meta === 'id') === isId).map(({ field }) => field)
  const fields = assignIds(
    [...metaFields(true), ...data.values(), ...metaFields(false)],
    table?.metadata['last-column-id'] ?? 0,
  )
  return { fields, untyped }
}

function withDeclaredType(config: Config, stored: Config, field: Field): Field {
  const declared = declaredType(config, field.name)
  if (!declared) return field
  const wider = widerType(field.type, declared)
  if (wider && (sameType(wider, declared) || sameType(wider, field.type))) return { ...field, type: wider }
  // No flag of `alter` states these, and it would read the stored values by the old ones.
  const unstored = [
    ...(declared.kind === 'timestamptz' && config.timeZone !== stored.timeZone ? ['timeZone'] : []),
    ...(field.type.kind === 'string' && config.csv.decimalMark !== stored.csv.decimalMark ? ['csv.decimalMark'] : []),
  ]
  const first =
    unstored.length > 0
      ? `merge once with it, so that the table has the new ${unstored.join(' and ')}, and then`
      : 'first'
  throw new UsageError(
    `types.${field.name}: the column is stored as ${typeName(field.type)}, and making it ${typeName(declared)} rewrites the table. ` +
      `Keep the stored type, or ${first} run: ${alterCommand(changesFor(config, stored, field, declared))}`,
    { code: 'needs-alter' },
  )
}

/** The `alter` that reads a column's stored values as a new configuration would. */
function changesFor(config: Config, stored: Config, { name, type: from }: Field, type: DataType): ColumnChanges {
  const shared = type.kind === 'date' ? 'dateFormat' : 'timestampFormat'
  const own = settingsOf(config, name)
  const format =
    own.format ?? (config[shared] === stored[shared] ? undefined : formatFor(typeName(type), config[shared]))
  const nullValues = from.kind === 'string' && !isAmong(config.key, name) ? nullValuesFor(config, name) : own.nullValues
  return {
    types: { [name]: typeName(type) },
    formats: format === undefined ? {} : { [name]: format },
    nullValuesIn: { [name]: nullValues.filter((text) => !nullValuesFor(stored, name).includes(text)) },
  }
}

/** Text is parsed into the column's type, so among the parts of a new column it gives way to any other. */
function typeForBoth(field: Field, source: DataType): DataType | undefined {
  if (source.kind === 'string') return field.type
  if (field.id === 0 && field.type.kind === 'string') return source
  return widerType(field.type, source) ?? (field.id === 0 ? widerType(source, field.type) : undefined)
}

function mismatch({ id, name, type }: Field, source: DataType, declared: boolean): string {
  const where = declared ? 'in "types"' : id === 0 ? 'in another file' : 'in the table'
  const wayOut =
    !declared && canConvert(source, type)
      ? `To convert it, set types.${name} to ${typeName(type)}.`
      : 'Export it in that type, or "rename" it to a new column.'
  const orAlter =
    id !== 0 && !isNested(source) && canConvert(type, source)
      ? ` Or change the stored type with: ${alterCommand({ types: { [name]: typeName(source) } })}`
      : ''
  return `column ${quote(name)} is ${typeName(source)} here and ${typeName(type)} ${where}. ${wayOut}${orAlter}`
}
