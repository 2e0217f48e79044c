export const SIMPLE_KINDS = [
  'boolean',
  'int',
  'long',
  'float',
  'double',
  'date',
  'time',
  'timestamp',
  'timestamptz',
  'string',
  'uuid',
  'binary',
] as const

export type SimpleKind = (typeof SIMPLE_KINDS)[number]

export type NestedType =
  { kind: 'list'; element: Field } | { kind: 'map'; key: Field; value: Field } | { kind: 'struct'; fields: Field[] }

/** Iceberg's types. `fixed` is read as `binary`, because Athena cannot query it. */
export type DataType = { kind: SimpleKind } | { kind: 'decimal'; precision: number; scale: number } | NestedType

/** Every field may be null, except the key of a map. */
export interface Field {
  /** The Iceberg field id; 0 in a source. */
  id: number
  name: string
  type: DataType
}

export const BOOLEAN: DataType = { kind: 'boolean' }
export const INT: DataType = { kind: 'int' }
export const LONG: DataType = { kind: 'long' }
export const DOUBLE: DataType = { kind: 'double' }
export const STRING: DataType = { kind: 'string' }
export const BINARY: DataType = { kind: 'binary' }
export const TIMESTAMPTZ: DataType = { kind: 'timestamptz' }

export function isNested(type: DataType): type is NestedType {
  return type.kind === 'list' || type.kind === 'map' || type.kind === 'struct'
}

export function childrenOf(type: DataType): Field[] {
  if (type.kind === 'list') return [type.element]
  if (type.kind === 'map') return [type.key, type.value]
  return type.kind === 'struct' ? type.fields : []
}

/** The same kind of type around other children, given in the order of `childrenOf`. */
export function withChildren(type: DataType, children: Field[]): DataType {
  if (type.kind === 'list') return { kind: 'list', element: children[0] }
  if (type.kind === 'map') return { kind: 'map', key: children[0], value: children[1] }
  return type.kind === 'struct' ? { kind: 'struct', fields: children } : type
}

/** Bytes per value, or 0 where values vary in length. */
export function widthOf(type: DataType): number {
  switch (type.kind) {
    case 'boolean':
      return 1
    case 'int':
    case 'float':
    case 'date':
      return 4
    case 'long':
    case 'double':
    case 'time':
    case 'timestamp':
    case 'timestamptz':
      return 8
    case 'decimal':
      return type.precision <= 18 ? 8 : 16
    case 'uuid':
      return 16
    default:
      return 0
  }
}

export function typeName(type: DataType): string {
  if (type.kind === 'decimal') return `decimal(${type.precision},${type.scale})`
  if (!isNested(type)) return type.kind
  const label = (field: Field) => (type.kind === 'struct' ? `${field.name}: ` : '') + typeName(field.type)
  return `${type.kind}<${childrenOf(type).map(label).join(', ')}>`
}

/** The name with its article, for a message. */
export const aType = (type: DataType) => `${type.kind === 'int' ? 'an' : 'a'} ${typeName(type)}`

export function sameType(a: DataType, b: DataType): boolean {
  return typeName(a) === typeName(b)
}

/** The most digits that Iceberg allows a decimal. */
export const MAX_PRECISION = 38

/** Reads the name of a type that is not nested. */
export function parseType(text: string): DataType | undefined {
  const name = text.trim().toLowerCase()
  const kind = SIMPLE_KINDS.find((simple) => simple === name)
  if (kind) return { kind }
  const decimal = /^decimal\s*\(\s*(\d+)\s*,\s*(\d+)\s*\)$/.exec(name)
  if (!decimal) return undefined
  const [precision, scale] = [Number(decimal[1]), Number(decimal[2])]
  return precision >= 1 && precision <= MAX_PRECISION && scale <= precision
    ? { kind: 'decimal', precision, scale }
    : undefined
}
