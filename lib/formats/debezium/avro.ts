/** Kafka Connect's sinks write Parquet by way of Avro. Its schema, in the footer, keeps Debezium's names for types. */
import type { ConnectSchema } from './schema.js'

type Avro = string | Avro[] | AvroType

interface AvroType {
  type: Avro
  name?: string
  namespace?: string
  fields?: { name: string; type: Avro }[]
  items?: Avro
  values?: Avro
  'connect.name'?: string
  'connect.parameters'?: Record<string, string>
}

const LITERALS: Record<string, string> = {
  int: 'int32',
  long: 'int64',
  record: 'struct',
  enum: 'string',
  fixed: 'bytes',
}

/** The schemas of the row's columns. None if the footer does not have them. */
export function connectColumns(metadata: Record<string, string>): ConnectSchema[] {
  try {
    const envelope = connectSchema(JSON.parse(metadata['parquet.avro.schema'] ?? metadata['avro.schema']), new Map())
    return envelope.fields?.find(({ field }) => field === 'after')?.fields ?? []
  } catch {
    return []
  }
}

/** A record is spelled out once, and after that is only named. */
function connectSchema(avro: Avro, records: Map<string, ConnectSchema>): ConnectSchema {
  if (Array.isArray(avro)) return connectSchema(avro.find((branch) => branch !== 'null') ?? 'null', records)
  if (typeof avro === 'string') {
    return records.get(avro) ?? records.get(avro.slice(avro.lastIndexOf('.') + 1)) ?? { type: LITERALS[avro] ?? avro }
  }
  const inner = (child: Avro | undefined) => (child === undefined ? undefined : connectSchema(child, records))
  const schema: ConnectSchema = {
    type: connectSchema(avro.type, new Map()).type,
    name: avro['connect.name'],
    parameters: avro['connect.parameters'],
    fields: avro.fields?.map(({ name, type }) => ({ ...connectSchema(type, records), field: name })),
    items: inner(avro.items),
    keys: avro.values === undefined ? undefined : { type: 'string' },
    values: inner(avro.values),
  }
  if (avro.name) records.set(avro.name, schema).set(`${avro.namespace}.${avro.name}`, schema)
  return schema
}
