/** Events in the forms that Debezium's documentation shows. */
import { typeName } from '../../../lib/columns/types.js'
import { textOf } from '../../../lib/values/format.js'
import { readText } from '../text/read.js'

const SOURCE = { connector: 'postgresql', db: 'shop', table: 'items', ts_ms: 1714557600000, lsn: 100 }

/** A value that is written as it stands, such as a number of many digits. */
export const raw = (text) => `<${text}>`

export function event(op, after, { source = {}, columns = undefined, ...rest } = {}) {
  const payload = { before: null, after, source: { ...SOURCE, ...source }, op, ts_ms: 1714557609999, ...rest }
  const fields = Object.entries(columns ?? {}).map(([field, schema]) => ({ ...schema, field }))
  const schema = { type: 'struct', fields: ['before', 'after'].map((field) => ({ type: 'struct', fields, field })) }
  return JSON.stringify(columns ? { schema, payload } : payload).replace(/"<(.*?)>"/g, '$1')
}

/** The rows as objects of text, with the envelope's fields apart. */
export async function readEvents(content, options = {}) {
  const file = Array.isArray(content) ? content.join('\n') : content
  const read = await readText(file, { name: 'events.json', envelope: 'debezium', keyColumns: ['id'], ...options })
  const { fields, envelope } = read.layout
  const texts = read.rows.map((row) => row.map((cell, index) => textOf(fields[index].type, cell)))
  const own = fields.slice(0, envelope?.operation)
  return {
    ...read,
    types: Object.fromEntries(own.map(({ name, type }) => [name, typeName(type)])),
    rows: texts.map((row) => Object.fromEntries(own.map(({ name }, index) => [name, row[index]]))),
    operations: texts.map((row) => row[envelope.operation]),
    times: texts.map((row) => row[envelope.time]),
    positions: texts.map((row) => envelope.sequence.map((index) => row[index])),
  }
}
