import type { FieldRepetitionType, SchemaElement } from 'hyparquet'
import { childrenOf, type DataType, type Field } from '../../../columns/types.js'

type Annotated = Omit<SchemaElement, 'name'>

/** The Parquet schema for fields, as Appendix A of Iceberg's specification maps them. */
export function schemaOf(fields: readonly Field[], required: boolean): SchemaElement[] {
  const columns = fields.flatMap((field) => elementsOf(field, field.name, required ? 'REQUIRED' : 'OPTIONAL'))
  return [{ name: 'table', num_children: fields.length }, ...columns]
}

function elementsOf({ id, type }: Field, name: string, repetition: FieldRepetitionType): SchemaElement[] {
  const element = { name, repetition_type: repetition, field_id: id || undefined, ...annotate(type) }
  if (type.kind === 'list') return [element, entries('list', 1), ...elementsOf(type.element, 'element', 'OPTIONAL')]
  if (type.kind === 'map') {
    const [key, value] = [elementsOf(type.key, 'key', 'REQUIRED'), elementsOf(type.value, 'value', 'OPTIONAL')]
    return [element, entries('key_value', 2), ...key, ...value]
  }
  return [element, ...childrenOf(type).flatMap((field) => elementsOf(field, field.name, 'OPTIONAL'))]
}

function entries(name: string, children: number): SchemaElement {
  return { name, repetition_type: 'REPEATED', num_children: children }
}

function annotate(type: DataType): Annotated {
  switch (type.kind) {
    case 'boolean':
      return { type: 'BOOLEAN' }
    case 'int':
      return { type: 'INT32' }
    case 'long':
      return { type: 'INT64' }
    case 'float':
      return { type: 'FLOAT' }
    case 'double':
      return { type: 'DOUBLE' }
    case 'date':
      return { type: 'INT32', converted_type: 'DATE', logical_type: { type: 'DATE' } }
    case 'time': {
      const logical = { type: 'TIME', isAdjustedToUTC: false, unit: 'MICROS' } as const
      return { type: 'INT64', converted_type: 'TIME_MICROS', logical_type: logical }
    }
    case 'timestamp':
    case 'timestamptz': {
      const logical = { type: 'TIMESTAMP', isAdjustedToUTC: type.kind === 'timestamptz', unit: 'MICROS' } as const
      return { type: 'INT64', converted_type: 'TIMESTAMP_MICROS', logical_type: logical }
    }
    case 'string':
      return { type: 'BYTE_ARRAY', converted_type: 'UTF8', logical_type: { type: 'STRING' } }
    case 'uuid':
      return { type: 'FIXED_LEN_BYTE_ARRAY', type_length: 16, logical_type: { type: 'UUID' } }
    case 'binary':
      return { type: 'BYTE_ARRAY' }
    case 'decimal':
      return annotateDecimal(type.precision, type.scale)
    case 'list':
      return { num_children: 1, converted_type: 'LIST', logical_type: { type: 'LIST' } }
    case 'map':
      return { num_children: 1, converted_type: 'MAP', logical_type: { type: 'MAP' } }
    case 'struct':
      return { num_children: type.fields.length }
  }
}

function annotateDecimal(precision: number, scale: number): Annotated {
  const decimal: Annotated = {
    converted_type: 'DECIMAL',
    precision,
    scale,
    logical_type: { type: 'DECIMAL', precision, scale },
  }
  if (precision <= 18) return { ...decimal, type: precision <= 9 ? 'INT32' : 'INT64' }
  return { ...decimal, type: 'FIXED_LEN_BYTE_ARRAY', type_length: Math.ceil((precision * Math.log2(10) + 1) / 8) }
}
