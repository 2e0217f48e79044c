/** An Iceberg table as an entry of the Glue Data Catalog. */
import type { Table, TableInput } from '@aws-sdk/client-glue'
import type { DataType, Field } from '../columns/types.js'

const HIVE_NAMES: Partial<Record<DataType['kind'], string>> = {
  long: 'bigint',
  time: 'string',
  timestamptz: 'timestamp',
  uuid: 'string',
}

interface Pointer {
  name: string
  location: string
  metadataLocation: string
  fields: readonly Field[]
}

/** An update replaces the whole entry, so what people have added to the `previous` one is carried over. */
export function glueEntry({ name, location, metadataLocation, fields }: Pointer, previous?: Table): TableInput {
  const comments = new Map(previous?.StorageDescriptor?.Columns?.map((column) => [column.Name, column.Comment]))
  const previousLocation = previous?.Parameters?.metadata_location
  return {
    Name: name,
    Description: previous?.Description,
    Owner: previous?.Owner,
    TableType: 'EXTERNAL_TABLE',
    Parameters: {
      ...previous?.Parameters,
      table_type: 'ICEBERG',
      metadata_location: metadataLocation,
      ...(previousLocation && { previous_metadata_location: previousLocation }),
    },
    StorageDescriptor: {
      Location: location,
      Columns: fields.filter(isNameable).map((field) => ({
        Name: field.name.toLowerCase(),
        Type: hiveType(field.type),
        Comment: comments.get(field.name.toLowerCase()),
        Parameters: {
          'iceberg.field.id': String(field.id),
          'iceberg.field.optional': 'true',
          'iceberg.field.current': 'true',
        },
      })),
    },
  }
}

/** Glue refuses the whole entry for one such name. Engines read the columns from the metadata, so they still see it. */
function isNameable({ name }: Field): boolean {
  return name.length <= 255 && !/(?!\t)\p{Cc}/u.test(name)
}

function hiveType(type: DataType): string {
  switch (type.kind) {
    case 'decimal':
      return `decimal(${type.precision},${type.scale})`
    case 'list':
      return `array<${hiveType(type.element.type)}>`
    case 'map':
      return `map<${hiveType(type.key.type)},${hiveType(type.value.type)}>`
    case 'struct':
      return `struct<${type.fields.map((field) => `${field.name}:${hiveType(field.type)}`).join(',')}>`
    default:
      return HIVE_NAMES[type.kind] ?? type.kind
  }
}
