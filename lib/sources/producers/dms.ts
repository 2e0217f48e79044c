import { holds, type Producer } from './producer.js'

/** The files of a full load have no operation, and may have no time. */
export const DMS_FULL_LOAD = /(^|\/)LOAD[\dA-F]{8}(\.[^/]*)?$/
export const DMS_CHANGES = /(^|\/)\d{8}-\d{9}\.[^/]*$/

/** The user names its time and its sequence, so those are known by their place and their form. */
export const dms: Producer = {
  name: 'AWS DMS',
  // Where there is no header, the first row's operation is taken for a name.
  wrote: ([first], uri) =>
    first === 'Op' || DMS_FULL_LOAD.test(uri) || (DMS_CHANGES.test(uri) && /^[IUD]$/.test(first)),
  own: /^(AR_H_|BI_)/i,
  settings(feed) {
    const [first] = feed.columns
    const isOperation = /^(Op|column_1)$/.test(first) && feed.values(first).every((value) => /^[IUD]$/.test(value))
    const operationColumn = isOperation ? first : 'Op'
    const next = feed.columns.find((column) => column !== operationColumn)
    const times = [...feed.columns.filter((column) => /^AR_H_COMMIT_TIMESTAMP$/i.test(column)), next ?? []].flat()
    const timeColumn = times.find((column) => holds(feed, column, /^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d(\.\d+)?$/))
    return {
      operationColumn,
      timeColumn,
      doubts: timeColumn
        ? []
        : ["A full load's only time is its file's, which a copy changes. Merge it alone, with --at."],
      sequenceColumn: feed.columns.find(
        (column) => /^AR_H_CHANGE_SEQ$/i.test(column) || holds(feed, column, /^\d{35}$/),
      ),
    }
  },
}
