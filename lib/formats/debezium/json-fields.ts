/** The columns of a file's events, over all the schemas that they come under. */
import { foldName } from '../../columns/names.js'
import { type DataType, type Field, STRING, sameType } from '../../columns/types.js'
import { quote } from '../../problems.js'
import { widerType } from '../../values/widen.js'
import { Kind, type Member } from '../json/member.js'
import type { SourceLayout, SourceOptions } from '../source.js'
import { type TypedColumn, typedColumn } from './columns.js'
import { type Image, logOf } from './event.js'
import { ADDED, type JsonEvent } from './json-event.js'
import type { EventSchema } from './json-schemas.js'
import { type ConnectSchema, childSchemas, UnknownType } from './schema.js'

/** What one schema says of the rows. */
export interface RowSchema {
  /** By field. */
  columns: (TypedColumn | undefined)[]
  fault: string | undefined
}

export class EventFields {
  readonly fields: Field[] = []
  readonly json = new Set<string>()
  /** A field has been added or widened, or has come to hold JSON. */
  grown = false
  private readonly byName = new Map<string, number>()
  private readonly schemas = new WeakMap<EventSchema, RowSchema>()

  constructor(
    private readonly options: SourceOptions,
    known?: Pick<SourceLayout, 'fields' | 'jsonFields'>,
  ) {
    for (const { name, type } of known?.fields ?? []) this.add(name, type, known?.jsonFields?.includes(name))
    this.grown = false
  }

  /** Takes in the columns of an event that has a schema. */
  underSchema(event: JsonEvent, schema: EventSchema): RowSchema {
    const known = this.schemas.get(schema) ?? this.readSchema(schema.schema, event)
    this.schemas.set(schema, known)
    return known
  }

  faultUnder({ columns, fault }: RowSchema, event: JsonEvent): string | undefined {
    const { found, count } = event.row('after')
    for (let index = 0; !fault && index < count; index++) {
      const member = found[index]
      if (!columns[this.fieldOf(member)] && event.isColumn(member))
        return `Its schema lacks the field ${quote(member.name)}`
    }
    return fault
  }

  /** Takes in those of a row that has none. */
  ofRow(event: JsonEvent, image: Image): void {
    const { found, count } = event.row(image)
    for (let index = 0; index < count; index++) {
      const member = found[index]
      const isJson = member.kind === Kind.Nested
      if (member.field >= 0 && !(isJson && !this.json.has(this.fields[member.field].name))) continue
      if (event.isColumn(member)) member.field = this.add(member.name, STRING, isJson)
    }
  }

  /** Below 0 if it has none. */
  fieldOf(member: Member): number {
    if (member.field < 0) member.field = this.byName.get(foldName(member.name)) ?? -1
    return member.field
  }

  private readSchema(schema: ConnectSchema, event: JsonEvent): RowSchema {
    try {
      const part = (name: string) => childSchemas(schema).find(({ field }) => field === name)
      const row = event.flat ? schema : (part('after') ?? part('before'))
      if (row?.type !== 'struct') throw new UnknownType('it describes no row')
      const connector = event.source('connector') ?? logOf(event)
      const columns: RowSchema['columns'] = []
      for (const child of childSchemas(row).filter(({ field }) => !(event.flat && field?.startsWith(ADDED)))) {
        const column = typedColumn(child, connector, this.options)
        columns[this.add(column.name, column.type, child.name === 'io.debezium.data.Json')] = column
      }
      return { columns, fault: columns.find((column) => column?.fault)?.fault }
    } catch (error) {
      if (!(error instanceof UnknownType)) throw error
      return { columns: [], fault: `The event cannot be read by its schema: ${error.message}` }
    }
  }

  private add(name: string, type: DataType, isJson = false): number {
    const index = this.byName.get(foldName(name)) ?? this.fields.length
    const known: Field | undefined = this.fields[index]
    const field = known ? { ...known, type: typeForBoth(known.type, type) } : { id: 0, name, type }
    this.grown ||= !known || !sameType(known.type, field.type) || (isJson && !this.json.has(field.name))
    this.fields[index] = field
    this.byName.set(foldName(name), index)
    if (isJson) this.json.add(field.name)
    return index
  }
}

/** Text holds any value. */
function typeForBoth(first: DataType, second: DataType): DataType {
  return widerType(first, second) ?? widerType(second, first) ?? STRING
}
