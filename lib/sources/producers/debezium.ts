import { hasAll, type Producer } from './producer.js'

/** The envelope, bare or beside its schema. Its reader knows the rest. */
export const debezium: Producer = {
  name: 'Debezium',
  wrote: (columns) =>
    (hasAll(columns, 'op', 'source') && (hasAll(columns, 'after') || hasAll(columns, 'before'))) ||
    (columns.length === 2 && hasAll(columns, 'schema', 'payload')),
  own: /^source\./,
  settings: () => ({ envelope: 'debezium' }),
}
