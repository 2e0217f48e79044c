import type { LogicalType, SchemaElement, TimeUnit } from 'hyparquet'
import {
  BINARY,
  BOOLEAN,
  type DataType,
  DOUBLE,
  INT,
  LONG,
  MAX_PRECISION,
  STRING,
  widthOf,
} from '../../../columns/types.js'
import { MAX_CELL_BYTES, mebibytes } from '../../limits.js'
import { check, UnsupportedError } from '../damage.js'
import {
  type Convert,
  extendIntegers,
  fromBigEndian,
  fromFloat16,
  fromMillis,
  fromNanos,
  withOffsets,
} from './convert.js'

/** What a physical value stands for, and the steps that bring it into that type's layout. */
export interface Meaning {
  type: DataType
  steps: Convert[]
}

const WIDTHS = { BOOLEAN: 1, INT32: 4, FLOAT: 4, INT64: 8, DOUBLE: 8, INT96: 12, BYTE_ARRAY: 0 }

const UNIT_STEPS: Record<TimeUnit, Convert[]> = { MILLIS: [fromMillis], MICROS: [], NANOS: [fromNanos] }

export function physicalWidthOf({ type, type_length: length = 0 }: SchemaElement): number {
  if (type !== undefined && type !== 'FIXED_LEN_BYTE_ARRAY') return WIDTHS[type]
  check(length > 0, 'a fixed-length type has no length')
  if (length > MAX_CELL_BYTES) throw new UnsupportedError(`its values are over ${mebibytes(MAX_CELL_BYTES)} each`)
  return length
}

/** An annotation that is unknown, or that does not suit the physical type, leaves the physical value. */
export function meaningOf(element: SchemaElement): Meaning {
  const logical = element.logical_type ?? fromConvertedType(element)
  return (logical && annotatedMeaning(element, logical)) ?? physicalMeaning(element)
}

function fromConvertedType({ converted_type: name, precision = 0, scale = 0 }: SchemaElement): LogicalType | undefined {
  if (name === 'UTF8' || name === 'ENUM' || name === 'JSON') return { type: 'STRING' }
  if (name === 'DATE') return { type: 'DATE' }
  if (name === 'DECIMAL') return { type: 'DECIMAL', precision, scale }
  const [kind, detail] = name?.split('_') ?? []
  if (kind === 'UINT') return { type: 'INTEGER', bitWidth: Number(detail), isSigned: false }
  if (kind === 'TIME' || kind === 'TIMESTAMP') return { type: kind, isAdjustedToUTC: true, unit: detail as TimeUnit }
  return undefined
}

function annotatedMeaning(element: SchemaElement, logical: LogicalType): Meaning | undefined {
  const physical = element.type
  const fixed = physical === 'FIXED_LEN_BYTE_ARRAY' ? physicalWidthOf(element) : 0
  switch (logical.type) {
    case 'NULL':
      return { type: STRING, steps: [withOffsets] }
    case 'STRING':
    case 'ENUM':
    case 'JSON':
      return fixed || physical === 'BYTE_ARRAY' ? { type: STRING, steps: [withOffsets] } : undefined
    case 'UUID':
      return fixed === 16 ? { type: { kind: 'uuid' }, steps: [] } : undefined
    case 'FLOAT16':
      return fixed === 2 ? { type: { kind: 'float' }, steps: [fromFloat16] } : undefined
    case 'DATE':
      return physical === 'INT32' ? { type: { kind: 'date' }, steps: [] } : undefined
    case 'TIME':
      return integerMeaning(element, { kind: 'time' }, true, UNIT_STEPS[logical.unit])
    case 'TIMESTAMP': {
      const kind = logical.isAdjustedToUTC ? 'timestamptz' : 'timestamp'
      return integerMeaning(element, { kind }, true, UNIT_STEPS[logical.unit])
    }
    case 'INTEGER':
      if (logical.isSigned || logical.bitWidth < 32) return undefined
      return integerMeaning(element, physical === 'INT32' ? LONG : decimalType(20, 0), false)
    case 'DECIMAL': {
      const type = decimalType(logical.precision, logical.scale)
      if (fixed || physical === 'BYTE_ARRAY') return { type, steps: [fromBigEndian(widthOf(type))] }
      return integerMeaning(element, type, true)
    }
    default:
      return undefined
  }
}

function integerMeaning(element: SchemaElement, type: DataType, signed: boolean, steps: Convert[] = []) {
  if (element.type !== 'INT32' && element.type !== 'INT64') return undefined
  const [from, to] = [WIDTHS[element.type], widthOf(type)]
  return { type, steps: from === to ? steps : [extendIntegers(from, to, signed), ...steps] }
}

function decimalType(precision: number, scale: number): DataType {
  if (precision >= 1 && precision <= MAX_PRECISION && scale >= 0 && scale <= precision) {
    return { kind: 'decimal', precision, scale }
  }
  throw new UnsupportedError(`Iceberg has no decimal(${precision},${scale}): its decimals have 1 to 38 digits`)
}

function physicalMeaning({ type }: SchemaElement): Meaning {
  if (type === 'INT96') return { type: { kind: 'timestamp' }, steps: [fromNanos] }
  if (type === undefined || type === 'BYTE_ARRAY' || type === 'FIXED_LEN_BYTE_ARRAY') {
    return { type: BINARY, steps: [withOffsets] }
  }
  const types = { BOOLEAN, INT32: INT, INT64: LONG, FLOAT: { kind: 'float' }, DOUBLE } as const
  return { type: types[type], steps: [] }
}
