import { epochFormats, type Producer, present } from './producer.js'

/** A deleted row stays, with a mark. In history mode every version stays, with its start and its end. */
export const fivetran: Producer = {
  name: 'Fivetran',
  wrote: (columns) => columns.some((column) => /^_fivetran_/i.test(column)),
  own: /^_fivetran_/i,
  settings(feed) {
    const time = present(feed.columns, '_fivetran_start', '_fivetran_synced').slice(0, 1)
    const [deleted] = present(feed.columns, '_fivetran_deleted')
    return {
      ...(deleted && { operationColumn: deleted, deleteValues: ['true', 't', '1'], upsertValues: ['false', 'f', '0'] }),
      timeColumn: time,
      formats: epochFormats(feed, time),
      doubts: present(feed.columns, '_fivetran_end').map(
        (end) => `This is history mode, where only ${end} shows a delete, so a merge sees none. "scd2 import" does.`,
      ),
    }
  },
}
