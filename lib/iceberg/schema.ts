import { childrenOf, type DataType, type Field, parseType, typeName, withChildren } from '../columns/types.js'

export interface FieldJson {
  id: number
  name: string
  required: boolean
  type: TypeJson
  /** Only other engines write this. */
  doc?: string
}

export type TypeJson =
  | string
  | { type: 'struct'; fields: FieldJson[] }
  | { type: 'list'; 'element-id': number; 'element-required': boolean; element: TypeJson }
  | { type: 'map'; 'key-id': number; key: TypeJson; 'value-id': number; 'value-required': boolean; value: TypeJson }

export interface SchemaJson {
  type: 'struct'
  'schema-id': number
  fields: FieldJson[]
}

export function fieldsToJson(fields: readonly Field[]): FieldJson[] {
  return fields.map(({ id, name, type }) => ({ id, name, required: false, type: typeToJson(type) }))
}

function typeToJson(type: DataType): TypeJson {
  switch (type.kind) {
    case 'struct':
      return { type: 'struct', fields: fieldsToJson(type.fields) }
    case 'list':
      return {
        type: 'list',
        'element-id': type.element.id,
        'element-required': false,
        element: typeToJson(type.element.type),
      }
    case 'map': {
      const { key, value } = type
      return {
        type: 'map',
        'key-id': key.id,
        key: typeToJson(key.type),
        'value-id': value.id,
        'value-required': false,
        value: typeToJson(value.type),
      }
    }
    default:
      return typeName(type)
  }
}

export function fieldsFromJson(fields: readonly FieldJson[]): Field[] {
  return fields.map(({ id, name, type }) => ({ id, name, type: typeFromJson(type) }))
}

function typeFromJson(json: TypeJson): DataType {
  if (typeof json === 'string') {
    const type = parseType(json)
    if (!type) throw new Error(`The table's schema has a type that scd2 does not write: ${json}`)
    return type
  }
  const child = (id: number, name: string, type: TypeJson) => ({ id, name, type: typeFromJson(type) })
  if (json.type === 'struct') return { kind: 'struct', fields: fieldsFromJson(json.fields) }
  if (json.type === 'list') return { kind: 'list', element: child(json['element-id'], 'element', json.element) }
  return {
    kind: 'map',
    key: child(json['key-id'], 'key', json.key),
    value: child(json['value-id'], 'value', json.value),
  }
}

/** Gives each field with no id yet, at any depth, the next one after `lastId`. */
export function assignIds(fields: readonly Field[], lastId: number): Field[] {
  let last = lastId
  const assign = (level: readonly Field[]): Field[] =>
    level
      .map((field) => ({ ...field, id: field.id || ++last }))
      .map((field) => ({ ...field, type: withChildren(field.type, assign(childrenOf(field.type))) }))
  return assign(fields)
}

export function highestId(fields: readonly Field[]): number {
  return fields.reduce((highest, { id, type }) => Math.max(highest, id, highestId(childrenOf(type))), 0)
}
