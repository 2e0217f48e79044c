/** A comment on a column makes a new schema, so an entry's schemas are not the table's, and have ids of their own. */
import { isDeepStrictEqual } from 'node:util'
import { childrenOf, type Field } from '../columns/types.js'
import { schemaById, type TableMetadata } from '../iceberg/metadata.js'
import { type FieldJson, fieldsFromJson, highestId, type SchemaJson, type TypeJson } from '../iceberg/schema.js'

/** Makes one of the table's schemas the view's current one, with the comments that the entry has `shown`. */
export function withCommentedSchema(view: TableMetadata, schema: SchemaJson, shown: TableMetadata): TableMetadata {
  const fields = commented(schema.fields, schemaById(shown, shown['current-schema-id']).fields)
  // Servers write `decimal(9, 2)` for our `decimal(9,2)`.
  const alike = view.schemas.filter((known) => isDeepStrictEqual(plain(known.fields, true), plain(fields, true)))
  const ids = alike.map((known) => known['schema-id'])
  if (ids.length > 0) return ids.includes(view['current-schema-id']) ? view : { ...view, 'current-schema-id': ids[0] }
  const id = Math.max(...view.schemas.map((known) => known['schema-id'])) + 1
  return {
    ...view,
    'current-schema-id': id,
    'last-column-id': Math.max(view['last-column-id'], highestId(fieldsFromJson(fields))),
    schemas: [...view.schemas, { type: 'struct', 'schema-id': id, fields }],
  }
}

/** Readers refuse metadata whose sort order or partitioning goes by a column that is gone. */
export function withoutStaleOrder(view: TableMetadata): TableMetadata {
  const idsIn = (fields: readonly Field[]): number[] =>
    fields.flatMap(({ id, type }) => [id, ...idsIn(childrenOf(type))])
  const ids = new Set(idsIn(fieldsFromJson(schemaById(view, view['current-schema-id']).fields)))
  const holds = (rule?: { fields: { 'source-id': number }[] }) => rule?.fields.every((by) => ids.has(by['source-id']))
  const { 'default-sort-order-id': order, 'default-spec-id': spec } = view
  return {
    ...view,
    'default-sort-order-id': holds(view['sort-orders'].find((rule) => rule['order-id'] === order)) ? order : 0,
    'default-spec-id': holds(view['partition-specs'].find((rule) => rule['spec-id'] === spec)) ? spec : 0,
  }
}

export function sameButForComments(a: SchemaJson, b: SchemaJson): boolean {
  return isDeepStrictEqual(plain(a.fields, false), plain(b.fields, false))
}

/** A column that is retyped gets a new id, and one that is renamed keeps it. */
function commented(fields: FieldJson[], theirs: FieldJson[]): FieldJson[] {
  return fields.map((field) => {
    const same = theirs.find(({ id }) => id === field.id) ?? theirs.find(({ name }) => name === field.name)
    return same ? { ...field, type: commentedType(field.type, same.type), ...(same.doc && { doc: same.doc }) } : field
  })
}

function commentedType(type: TypeJson, theirs: TypeJson): TypeJson {
  if (typeof type === 'string' || typeof theirs === 'string') return type
  if (type.type === 'struct' && theirs.type === 'struct')
    return { ...type, fields: commented(type.fields, theirs.fields) }
  if (type.type === 'list' && theirs.type === 'list')
    return { ...type, element: commentedType(type.element, theirs.element) }
  if (type.type === 'map' && theirs.type === 'map') return { ...type, value: commentedType(type.value, theirs.value) }
  return type
}

/** The fields in one spelling, whichever engine wrote them. */
function plain(fields: FieldJson[], withComments: boolean): unknown[] {
  const ofType = (type: TypeJson): unknown => {
    if (typeof type === 'string') return type.replaceAll(' ', '')
    if (type.type === 'struct') return plain(type.fields, withComments)
    if (type.type === 'list') return [type['element-id'], type['element-required'], ofType(type.element)]
    return [type['key-id'], ofType(type.key), type['value-id'], type['value-required'], ofType(type.value)]
  }
  return fields.map(({ id, name, required, type, doc }) => [
    id,
    name,
    required,
    ofType(type),
    (withComments && doc) || '',
  ])
}
