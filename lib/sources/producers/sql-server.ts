import { hasAll, hexFormats, holds, type Producer, present } from './producer.js'

/** A change table has no time, unless the export joined `tran_end_time` from `cdc.lsn_time_mapping`. */
export const sqlServer: Producer = {
  name: "SQL Server's change data capture",
  wrote: (columns) => hasAll(columns, '__$operation'),
  own: /^(__\$|tran_(begin_time|end_time|id|begin_lsn)$)/i,
  settings(feed) {
    const positions = present(feed.columns, '__$start_lsn', '__$command_id', '__$seqval')
    const isHex = (column: string) => !/command_id/i.test(column) && holds(feed, column, /^(0x)?[\da-f]+$/i)
    return {
      operationColumn: present(feed.columns, '__$operation')[0],
      // 2 inserts, 4 is a row after an update, and 5 is either among net changes.
      upsertValues: ['2', '4', '5'],
      // 3 is a row before an update. 1 deletes, but an update may also come as a 1 and a 2 at one position.
      beforeValues: ['1', '3'],
      timeColumn: present(feed.columns, 'tran_end_time'),
      sequenceColumn: positions,
      formats: hexFormats(positions.filter(isHex)),
    }
  },
}
