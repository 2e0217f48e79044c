import { bufferOf } from '../../../columns/column.js'
import type { ByteReader } from '../bytes.js'
import { check, DamageError } from '../damage.js'

// hyparquet's Thrift reader allocates whatever a list's length claims, and takes too long over small pages' headers.

type Value = boolean | number | Uint8Array | Struct | Value[] | undefined

const [TRUE, FALSE, BYTE, I16, I32, I64, DOUBLE, BINARY, LIST, SET, MAP, STRUCT] = [
  1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12,
]
const MAX_NESTING = 32
const MAX_FIELD_ID = 63
const MALFORMED = 'its metadata is malformed'

/** Fields by id. One of the wrong type counts as absent, as Thrift has it. */
export class Struct {
  readonly fields: Value[] = []

  optionalInt(id: number): number | undefined {
    const value = this.fields[id]
    return typeof value === 'number' ? value : undefined
  }

  /** A required count, size, offset or enumeration. */
  count(id: number): number {
    const value = this.optionalInt(id)
    check(value !== undefined && value >= 0 && Number.isSafeInteger(value), MALFORMED)
    return value
  }

  flag(id: number): boolean | undefined {
    const value = this.fields[id]
    return typeof value === 'boolean' ? value : undefined
  }

  text(id: number): string | undefined {
    const value = this.fields[id]
    return value instanceof Uint8Array ? bufferOf(value).toString() : undefined
  }

  optionalStruct(id: number): Struct | undefined {
    const value = this.fields[id]
    return value instanceof Struct ? value : undefined
  }

  struct(id: number): Struct {
    const value = this.optionalStruct(id)
    check(value !== undefined, MALFORMED)
    return value
  }

  list(id: number): Value[] {
    const value = this.fields[id]
    return Array.isArray(value) ? value : []
  }

  structs(id: number): Struct[] {
    const values = this.list(id)
    check(
      values.every((value) => value instanceof Struct),
      MALFORMED,
    )
    return values as Struct[]
  }
}

/** Reads one struct in the compact protocol. */
export function readStruct(reader: ByteReader, depth = 0): Struct {
  const struct = new Struct()
  let id = 0
  for (let byte = reader.byte(); byte !== 0; byte = reader.byte()) {
    const type = byte & 0x0f
    id = byte >> 4 ? id + (byte >> 4) : reader.zigzag()
    const value = type === TRUE || type === FALSE ? type === TRUE : readValue(reader, type, depth + 1)
    if (id >= 0 && id <= MAX_FIELD_ID) struct.fields[id] = value
  }
  return struct
}

function readValue(reader: ByteReader, type: number, depth: number): Value {
  check(depth <= MAX_NESTING, MALFORMED)
  switch (type) {
    case I16:
    case I32:
    case I64:
      return reader.zigzag()
    case STRUCT:
      return readStruct(reader, depth)
    case BINARY:
      return reader.take(reader.varint())
    case TRUE:
    case FALSE:
    case BYTE:
      return reader.byte()
    case DOUBLE:
      return reader.take(8)
    case LIST:
    case SET: {
      const byte = reader.byte()
      return readValues(reader, byte >> 4 === 15 ? reader.varint() : byte >> 4, [byte & 0x0f], depth)
    }
    case MAP: {
      const entries = reader.varint()
      const types = entries > 0 ? reader.byte() : 0
      return readValues(reader, 2 * entries, [types >> 4, types & 0x0f], depth)
    }
    default:
      throw new DamageError(MALFORMED)
  }
}

function readValues(reader: ByteReader, count: number, types: number[], depth: number): Value[] {
  const values: Value[] = []
  for (let i = 0; i < count; i++) values.push(readValue(reader, types[i % types.length], depth + 1))
  return values
}
