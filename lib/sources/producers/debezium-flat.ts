import { epochFormats, type Producer, present } from './producer.js'

const UNAVAILABLE = '__debezium_unavailable_value'

/** Rows from ExtractNewRecordState, which puts `__` before each field of the envelope that it is told to keep. */
export const flattenedDebezium: Producer = {
  name: 'Debezium, flattened',
  wrote: (columns) => present(columns, '__op', '__deleted', '__source_ts_ms').length > 0,
  own: /^__/,
  settings(feed) {
    const ofSource = (...fields: string[]) =>
      fields.flatMap((field) => present(feed.columns, `__source_${field}`, `__${field}`).slice(0, 1))
    const [operation] = present(feed.columns, '__op')
    const [deleted] = present(feed.columns, '__deleted')
    const [committed] = present(feed.columns, '__source_ts_us', '__source_ts_ms')
    const time = committed ? [committed] : present(feed.columns, '__ts_us', '__ts_ms').slice(0, 1)
    const [table] = ofSource('table')
    const tables = table ? feed.values(table) : []
    const positions = [
      ofSource('commit_lsn', 'change_lsn', 'event_serial_no'),
      ofSource('file', 'pos', 'row'),
      ofSource('commit_scn', 'scn'),
      ofSource('lsn'),
    ]
    return {
      operationColumn: operation ?? deleted,
      ...(!operation && deleted && { deleteValues: ['true'], upsertValues: ['false'] }),
      timeColumn: time,
      sequenceColumn: positions.find((columns) => columns.length > 0),
      formats: epochFormats(feed, time),
      // An unchanged large value, as text, as bytes and as a list.
      fillValues: [UNAVAILABLE, btoa(UNAVAILABLE), JSON.stringify([UNAVAILABLE])],
      only: tables.length > 0 ? { [table]: tables[0] } : undefined,
      doubts: [
        !committed &&
          time.length > 0 &&
          `${time} is when Debezium saw a change. Have the transform add "source.ts_ms".`,
        tables.length > 1 && `The files hold several tables (${tables.join(', ')}). Choose one under "only".`,
      ].filter((doubt) => typeof doubt === 'string'),
    }
  },
}
