import { epochFormats, hasAll, type Producer, present } from './producer.js'

export const delta: Producer = {
  name: "Delta Lake's change data feed",
  wrote: (columns) => hasAll(columns, '_change_type'),
  own: /^_(change_type|commit_version|commit_timestamp)$/i,
  settings(feed) {
    const time = present(feed.columns, '_commit_timestamp')
    return {
      operationColumn: present(feed.columns, '_change_type')[0],
      upsertValues: ['insert', 'update_postimage'],
      // An overwrite deletes a row and inserts it again in one commit, so a delete must give way as an old image does.
      beforeValues: ['update_preimage', 'delete'],
      timeColumn: time,
      sequenceColumn: present(feed.columns, '_commit_version'),
      formats: epochFormats(feed, time),
    }
  },
}
