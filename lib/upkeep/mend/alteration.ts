/** The schema, the configuration and the rules that a table has after an `alter`. */

import { isAmong, sameName, suggestName } from '../../columns/names.js'
import { aType, type Field, isNested, parseType, STRING, sameType } from '../../columns/types.js'
import { type Alterations, alteredConfig, renamedList, renamerOf } from '../../config/altered.js'
import { feedColumns } from '../../config/left-out.js'
import { UsageError } from '../../errors.js'
import type { RulesRecord } from '../../history/rules.js'
import { assignIds } from '../../iceberg/schema.js'
import { quote } from '../../problems.js'
import { findColumn, isDeclaredJson, lookUp } from '../../sources/binding.js'
import { layoutOf } from '../../table/layout.js'
import type { Table } from '../../table/open.js'
import { canConvert } from '../../values/convert.js'
import { scaleOf, widerType } from '../../values/widen.js'
import type { Alter, MendPlan } from './messages.js'

type Altered = Pick<MendPlan, 'after' | 'origins' | 'rules' | 'rewrites' | 'description'>

function wrong(message: string): UsageError {
  return new UsageError(message, { code: 'bad-alteration' })
}

function fieldNamed(fields: readonly Field[], name: string): Field {
  const field = findColumn(fields, name)
  if (field) return field
  throw wrong(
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
  if (Object.keys({ ...alter.rename, ...alter.types, ...alter.remove }).length === 0) {
    throw wrong('Say what to alter: --rename old=new, --type column=TYPE or --remove column.')
  }
  const { data, roles } = layoutOf(table.config, table.fields)
  const alterations = alterationsOf(table, alter)
  const rename = renamerOf(alterations)
  const named = table.fields.flatMap((field) => {
    const name = rename(field.name)
    if (name !== undefined) return { ...field, name }
    if (data.includes(field) && !roles.key.includes(data.indexOf(field))) return []
    throw wrong(`${quote(field.name)} is part of the key or one of the table's own columns, so it cannot be removed.`)
  })
  const twin = named.find(({ name }, index) => name === '' || findColumn(named, name) !== named[index])
  if (twin) throw wrong(`The name ${quote(twin.name)} is empty or taken. Choose another, or --remove that column too.`)

  const read = feedColumns(table.config).find((name) =>
    data.some((field) => !sameName(field.name, name) && sameName(rename(field.name) ?? '', name)),
  )
  if (read) throw wrong(`${quote(read)} says when or how a row happened, so no column of data can have that name.`)

  const config = alteredConfig(table.config, alterations)
  const types = Object.entries(alter.types ?? {}).map(([name, text]) => {
    const field = fieldNamed(named, findColumn(named, name) ? name : (rename(name) ?? name))
    if (data.some(({ id }) => id === field.id)) return { field, text, type: typeFor(field, text) }
    throw wrong(`${quote(name)} is one of the table's own columns, whose type is fixed.`)
  })
  const retyped = named.map((field) => {
    const type = types.find((one) => one.field === field)?.type ?? field.type
    // Iceberg lets a field only widen. Any other type takes a new field, in new files.
    return { ...field, type, id: widensTo(field, type) ? field.id : 0 }
  })
  const fields = assignIds(retyped, table.metadata['last-column-id'])
  const isNew = (index: number) => retyped[index].id === 0
  const asJson = (is: boolean) =>
    types.flatMap(({ field, text }) =>
      sameName(text, 'json') === is && isDeclaredJson(config, field.name) !== is ? field.name : [],
    )
  const [nowJson, noLongerJson] = [asJson(true), asJson(false)]
  const declared = Object.entries(config.types).filter(
    ([name]) => !types.some(({ field }) => sameName(field.name, name)),
  )
  const movesKeys = named.some(({ name }, index) => isNew(index) && isAmong(config.key, name))
  const rewrites = alterations.removed.length > 0 || nowJson.length > 0 || named.some((_, index) => isNew(index))
  return {
    after: {
      fields,
      config: {
        ...config,
        types: Object.fromEntries([...declared, ...types.map(({ field, text }) => [field.name, text])]),
      },
    },
    origins: Object.fromEntries(fields.map(({ id }, index) => [id, named[index].id])),
    rules: table.state.rules.map((record) => alteredRules(record, alterations, nowJson, noLongerJson)),
    rewrites: movesKeys ? 'order' : rewrites ? 'files' : undefined,
    description: [
      ...Object.entries(alterations.renamed).map(([from, to]) => `${from} renamed to ${to}`),
      ...types.map(({ field, text }) => `${field.name} made ${text}`),
      ...alterations.removed.map((name) => `${name} removed`),
    ].join(', '),
  }
}

function typeFor(field: Field, text: string) {
  const type = sameName(text, 'json') ? STRING : parseType(text)
  if (!type) throw wrong(`${quote(text)} is not a type, such as string, long, date or decimal(12,2).`)
  if (canConvert(field.type, type) && !isNested(type)) return type
  throw wrong(`No value of ${quote(field.name)}, ${aType(field.type)}, can be ${aType(type)}. Make it a string first.`)
}

function widensTo({ type: from }: Field, to: Field['type']): boolean {
  const wider = widerType(from, to)
  return wider !== undefined && sameType(wider, to) && scaleOf(from) === scaleOf(to)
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
