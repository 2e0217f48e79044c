import { epochFormats, hasAll, type Producer, present } from './producer.js'

/** Only a source that reads the database's log has the `_ab_cdc_` columns. Other rows have the time of their sync. */
export const airbyte: Producer = {
  name: 'Airbyte',
  wrote: (columns) => columns.some((column) => /^_(airbyte|ab_cdc)_/i.test(column)),
  own: /^_(airbyte_(?!data$)|ab_)/i,
  settings(feed) {
    const { columns } = feed
    const time = present(columns, '_ab_cdc_updated_at', '_airbyte_extracted_at', '_airbyte_emitted_at').slice(0, 1)
    const deletedAt = present(columns, '_ab_cdc_deleted_at')
    const positions = [
      present(columns, '_ab_cdc_log_file', '_ab_cdc_log_pos'),
      present(columns, '_ab_cdc_lsn', '_ab_cdc_event_serial_no'),
      present(columns, '_ab_cdc_cursor'),
    ]
    return {
      timeColumn: time,
      deletedAtColumn: deletedAt[0],
      sequenceColumn: positions.find((found) => found.length > 0),
      formats: epochFormats(feed, [...time, ...deletedAt]),
      doubts: hasAll(columns, '_airbyte_data')
        ? ['Each row is one object in _airbyte_data. Set the destination to "Root level flattening", and sync again.']
        : [],
    }
  },
}
