import { hasAll, type Producer, present } from './producer.js'

/** A stream holds the net change of each row, and no time. An update is a DELETE and an INSERT. */
export const snowflake: Producer = {
  name: 'a Snowflake stream',
  wrote: (columns) => hasAll(columns, 'METADATA$ACTION'),
  own: /^METADATA\$/i,
  settings: ({ columns }) => ({ operationColumn: present(columns, 'METADATA$ACTION')[0], beforeValues: ['DELETE'] }),
}
