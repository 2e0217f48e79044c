/** The schema, the configuration and the rules that a table has after an `alter`. */

import { isAmong, sameName, suggestName } from '../../columns/names.js'
import { type Field, typeName } from '../../columns/types.js'
import { type Alterations, alteredConfig, type Renamer, renamedList, renamerOf } from '../../config/altered.js'
import { feedColumns } from '../../config/left-out.js'
import { type ColumnSettings, settingsOf, typeAskedBy, withSettings } from '../../config/retyped.js'
import type { Config } from '../../config/schema.js'
import type { RulesRecord } from '../../history/rules.js'
import { assignIds } from '../../iceberg/schema.js'
import { quote } from '../../problems.js'
import { findColumn, isDeclaredJson, lookUp } from '../../sources/binding.js'
import { layoutOf } from '../../table/layout.js'
import type { Table } from '../../table/open.js'
import type { Alter, MendPlan } from './messages.js'
import { planRetyping, wrongAlteration } from './retyping.js'

type Altered = Pick<MendPlan, 'after' | 'origins' | 'formerTypes' | 'rules' | 'rewrites' | 'description'>

function fieldNamed(fields: readonly Field[], name: string): Field {
  const field = findColumn(fields, name)
  if (field) return field
  throw wrongAlteration(
    `The table has no column ${quote(name)}.${suggestName(
      name,
      fields.map((one) => one.name),
    )}`,
  )
}

/** By the names that the table has. What an earlier call has done is left out, so that a call can be repeated. */
export function alterationsOf({ fields, state }: Table, { rename = {}, remove = [] }: Alter): Alterations {
  const isGone = (name: string) => !findColumn(fields, name)
  const isDone = ([from, to]: [string, string]) =>
    isGone(from) && lookUp(state.alterations?.renamed, from) === to.trim()
  const renames = Object.entries(rename)
  const renamed = renames.filter((one) => !isDone(one)).map(([from, to]) => [fieldNamed(fields, from).name, to.trim()])
  // Such a name was the removed column's, and is now that of the one that took its place.
  const takenOver = renames.filter(isDone).map(([, to]) => to.trim())
  const removed = remove
    .filter((name) => !isAmong(takenOver, name) && !(isGone(name) && isAmong(state.alterations?.removed, name)))
    .map((name) => fieldNamed(fields, name).name)
  return { renamed: Object.fromEntries(renamed.filter(([from, to]) => from !== to)), removed }
}

export function planAlteration(table: Table, alter: Alter): Altered {
  if (
    Object.keys({ ...alter.rename, ...alter.types, ...alter.formats, ...alter.nullValuesIn, ...alter.remove })
      .length === 0
  ) {
    throw wrongAlteration('Say what to alter: --rename old=new, --type column=TYPE or --remove column.')
  }
  const { data, roles } = layoutOf(table.config, table.fields)
  const alterations = alterationsOf(table, alter)
  const rename = renamerOf(alterations)
  const named = table.fields.flatMap((field) => {
    const name = rename(field.name)
    if (name !== undefined) return { ...field, name }
    if (data.includes(field) && !roles.key.includes(data.indexOf(field))) return []
    throw wrongAlteration(
      `${quote(field.name)} is part of the key or one of the table's own columns, so it cannot be removed.`,
    )
  })
  const twin = named.find(({ name }, index) => name === '' || findColumn(named, name) !== named[index])
  if (twin)
    throw wrongAlteration(
      `The name ${quote(twin.name)} is empty or taken. Choose another, or --remove that column too.`,
    )

  const read = feedColumns(table.config).find((name) =>
    data.some((field) => !sameName(field.name, name) && sameName(rename(field.name) ?? '', name)),
  )
  if (read)
    throw wrongAlteration(`${quote(read)} says when or how a row happened, so no column of data can have that name.`)

  const config = alteredConfig(table.config, alterations)
  const retypings = [...settingsAsked(alter, named, rename)].map(([field, asked]) => {
    if (data.some(({ id }) => id === field.id)) return { field, ...planRetyping(config, field, asked) }
    throw wrongAlteration(`${quote(field.name)} is one of the table's own columns, whose type is fixed.`)
  })
  const retyped = named.map((field) => {
    const { type = field.type, isNewField } = retypings.find((one) => one.field === field) ?? {}
    return { ...field, type, id: isNewField ? 0 : field.id }
  })
  const fields = assignIds(retyped, table.metadata['last-column-id'])
  const isNew = (index: number) => retyped[index].id === 0
  const after = retypings.reduce((soFar, { field, settings }) => withSettings(soFar, field.name, settings), config)
  const jsonOnlyIn = (one: Config, other: Config) =>
    named.flatMap(({ name }) => (isDeclaredJson(one, name) && !isDeclaredJson(other, name) ? name : []))
  const [nowJson, noLongerJson] = [jsonOnlyIn(after, config), jsonOnlyIn(config, after)]
  const typesHad = ({ name, type }: Field) => [typeName(type), typeAskedBy(settingsOf(config, name)) ?? typeName(type)]
  const movesKeys = named.some(({ name }, index) => isNew(index) && isAmong(config.key, name))
  const rewrites = alterations.removed.length > 0 || nowJson.length > 0 || named.some((_, index) => isNew(index))
  return {
    after: { fields, config: after },
    formerTypes: Object.fromEntries(retypings.map(({ field }) => [field.name, typesHad(field)])),
    origins: Object.fromEntries(fields.map(({ id }, index) => [id, named[index].id])),
    rules: table.state.rules.map((record) => alteredRules(record, alterations, nowJson, noLongerJson)),
    rewrites: movesKeys ? 'order' : rewrites ? 'files' : undefined,
    description: [
      ...Object.entries(alterations.renamed).map(([from, to]) => `${from} renamed to ${to}`),
      ...retypings.map(({ description }) => description),
      ...alterations.removed.map((name) => `${name} removed`),
    ].join(', '),
  }
}

/** What is asked of each column's values. `named` are the fields under their new names. */
function settingsAsked(alter: Alter, named: readonly Field[], rename: Renamer): Map<Field, ColumnSettings> {
  const asked = new Map<Field, ColumnSettings>()
  const of = (name: string) => {
    const field = fieldNamed(named, findColumn(named, name) ? name : (rename(name) ?? name))
    const settings = asked.get(field) ?? { nullValues: [] }
    asked.set(field, settings)
    return settings
  }
  for (const [name, type] of Object.entries(alter.types ?? {})) of(name).type = type
  for (const [name, format] of Object.entries(alter.formats ?? {})) of(name).format = format
  for (const [name, values] of Object.entries(alter.nullValuesIn ?? {})) of(name).nullValues.push(...values)
  return asked
}

function alteredRules(
  record: RulesRecord,
  alterations: Alterations,
  nowJson: string[],
  noLongerJson: string[],
): RulesRecord {
  const rename = renamerOf(alterations)
  const renamed = Object.entries(record).map(([field, names]) => [
    field,
    Array.isArray(names) ? renamedList(names, rename) : names,
  ])
  const altered: RulesRecord = Object.fromEntries(renamed)
  const json = [...(altered.json ?? []).filter((name) => !noLongerJson.includes(name)), ...nowJson]
  // A batch that dropped a column to make room for the one that is renamed to it did read that one.
  const targets = Object.values(alterations.renamed)
  const leftOut = record.leftOut?.filter((name) => !isAmong(targets, name))
  return {
    ...altered,
    leftOut: [
      ...(renamedList(leftOut, rename) ?? []),
      ...alterations.removed.filter((name) => !targets.includes(name)),
    ],
    json: json.length > 0 ? [...new Set(json)] : undefined,
  }
}
