import { bufferOf } from '../../../columns/column.js'
import type { ByteReader } from '../bytes.js'
import { check, DamageError } from '../damage.js'

// Thrift's compact protocol, decoded only as far as it is asked for. hyparquet's reader builds a whole footer as
// objects, allocates whatever a list's length claims, and takes too long over the headers of small pages.

const Type = {
  TRUE: 1,
  FALSE: 2,
  BYTE: 3,
  I16: 4,
  I32: 5,
  I64: 6,
  DOUBLE: 7,
  BINARY: 8,
  LIST: 9,
  SET: 10,
  MAP: 11,
  STRUCT: 12,
}
const STOP = 0
const MAX_NESTING = 32
const MAX_FIELD_ID = 31
const MAX_LIST_LENGTH = 2 ** 20
const MALFORMED = 'its metadata is malformed'

/** Fields by id. One of the wrong type counts as absent, as Thrift has it. */
export class Struct {
  private readonly reader: ByteReader
  private readonly start: number
  /** For each field, 16 times its offset plus its type. */
  private fields: number[] | undefined

  /** The reader is shared, and is moved by every call. */
  constructor(reader: ByteReader, start: number) {
    this.reader = reader
    this.start = start
  }

  /** The struct at the reader's offset, which is left at the struct's end. */
  static read(reader: ByteReader): Struct {
    const struct = new Struct(reader, reader.offset)
    struct.index()
    return struct
  }

  optionalInt(id: number): number | undefined {
    const type = this.seek(id)
    if (type === Type.BYTE) return this.reader.byte()
    return type >= Type.I16 && type <= Type.I64 ? this.reader.zigzag() : undefined
  }

  /** A required count, size, offset or enumeration. */
  count(id: number): number {
    const value = this.optionalInt(id)
    check(value !== undefined && value >= 0 && Number.isSafeInteger(value), MALFORMED)
    return value
  }

  flag(id: number): boolean | undefined {
    const type = this.seek(id)
    return type === Type.TRUE || type === Type.FALSE ? type === Type.TRUE : undefined
  }

  text(id: number): string | undefined {
    return this.seek(id) === Type.BINARY ? bufferOf(this.reader.take(this.reader.varint())).toString() : undefined
  }

  optionalStruct(id: number): Struct | undefined {
    return this.seek(id) === Type.STRUCT ? new Struct(this.reader, this.reader.offset) : undefined
  }

  struct(id: number): Struct {
    const value = this.optionalStruct(id)
    check(value !== undefined, MALFORMED)
    return value
  }

  ints(id: number): number[] {
    return this.list(id, Type.I32, () => this.reader.zigzag())
  }

  structs(id: number): Struct[] {
    return this.list(id, Type.STRUCT, () => {
      const struct = new Struct(this.reader, this.reader.offset)
      skipStruct(this.reader, 0)
      return struct
    })
  }

  /** A list of structs as one list of numbers: the fields 1 to `width` of each, and NaN for one that is no integer. */
  records(id: number, width: number): number[] {
    const { reader } = this
    const numbers: number[] = []
    this.list(id, Type.STRUCT, () => {
      const first = numbers.length
      for (let i = 0; i < width; i++) numbers.push(Number.NaN)
      for (let header = reader.byte(), field = 0; header !== STOP; header = reader.byte()) {
        const type = header & 0x0f
        field = header >> 4 ? field + (header >> 4) : reader.zigzag()
        if (field >= 1 && field <= width && type >= Type.I16 && type <= Type.I64)
          numbers[first + field - 1] = reader.zigzag()
        else if (type !== Type.TRUE && type !== Type.FALSE) skipValue(reader, type, 1)
      }
    })
    return numbers
  }

  private list<T>(id: number, type: number, readElement: () => T): T[] {
    if (this.seek(id) !== Type.LIST) return []
    const header = this.reader.byte()
    const length = listLength(this.reader, header)
    check(length <= MAX_LIST_LENGTH && (length === 0 || (header & 0x0f) === type), MALFORMED)
    const elements: T[] = []
    while (elements.length < length) elements.push(readElement())
    return elements
  }

  /** Moves the reader to a field's value, and returns its type. */
  private seek(id: number): number {
    const field = (this.fields ?? this.index())[id] ?? STOP
    this.reader.offset = Math.floor(field / 16)
    return field % 16
  }

  private index(): number[] {
    this.reader.offset = this.start
    this.fields = []
    skipStruct(this.reader, 0, this.fields)
    return this.fields
  }
}

function skipStruct(reader: ByteReader, depth: number, fields?: number[]): void {
  let id = 0
  for (let header = reader.byte(); header !== STOP; header = reader.byte()) {
    const type = header & 0x0f
    id = header >> 4 ? id + (header >> 4) : reader.zigzag()
    if (fields && id >= 0 && id <= MAX_FIELD_ID) fields[id] = 16 * reader.offset + type
    if (type !== Type.TRUE && type !== Type.FALSE) skipValue(reader, type, depth + 1)
  }
}

function skipValue(reader: ByteReader, type: number, depth: number): void {
  check(depth <= MAX_NESTING, MALFORMED)
  if (type >= Type.I16 && type <= Type.I64) reader.varint()
  else if (type === Type.STRUCT) skipStruct(reader, depth)
  else if (type === Type.BINARY) reader.skip(reader.varint())
  else if (type >= Type.TRUE && type <= Type.DOUBLE) reader.skip(type === Type.DOUBLE ? 8 : 1)
  else if (type === Type.LIST || type === Type.SET) {
    const header = reader.byte()
    for (let left = listLength(reader, header); left > 0; left--) skipValue(reader, header & 0x0f, depth + 1)
  } else if (type === Type.MAP) {
    const entries = reader.varint()
    const types = entries > 0 ? reader.byte() : 0
    for (let i = 0; i < 2 * entries; i++) skipValue(reader, i % 2 ? types & 0x0f : types >> 4, depth + 1)
  } else throw new DamageError(MALFORMED)
}

function listLength(reader: ByteReader, header: number): number {
  return header >> 4 === 15 ? reader.varint() : header >> 4
}
