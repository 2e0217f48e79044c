import { COLUMNS, referenceTable } from '../history/reference.js'

export const CONFIG = {
  key: ['id'],
  mode: 'snapshot',
  timeColumn: 't',
  operationColumn: 'op',
  idColumn: 'sk',
  deletes: 'flag',
  validity: { type: 'timestamp', endOffset: '0' },
}

const HOUR_MS = 3_600_000
const START_MS = Date.UTC(2024, 0, 1)
export const timeOf = (hour) => new Date(START_MS + hour * HOUR_MS).toISOString().slice(0, 19)
const rowOf = (key, a) => ({ id: `k${String(key).padStart(2, '0')}`, a, b: 'b', note: null })

/** Each day one key in 40 changes, and another is missing. */
export function snapshot(day, keys = 40) {
  const rows = Array.from({ length: keys }, (_, key) => key)
    .filter((key) => (key + day) % 40 !== 0)
    .map((key) => rowOf(key, `v${Math.floor((day + key + 5) / 40)}`))
  return { mode: 'snapshot', at: 24 * day, rows }
}

/** At noon of a day: a change, a row that changes nothing, and a delete. */
export function changes(day) {
  const rows = [rowOf(day + 1, `noon${day}`), rowOf(1, 'v0'), { ...rowOf(30 + (day % 10), null), deleted: true }]
  const at = 24 * day + 12
  return { mode: 'changes', at, rows: rows.map((row) => ({ ...row, time: at, sequence: 0 })) }
}

export const nameOf = ({ at }) => `${timeOf(at).replaceAll(':', '')}.csv`

export function csvOf({ rows }) {
  const lineOf = (row) => [
    row.deleted ? 'D' : 'U',
    row.id,
    ...COLUMNS.map((name) => row[name]),
    row.time && timeOf(row.time),
  ]
  return [['op', 'id', ...COLUMNS, 't'], ...rows.map(lineOf)].join('\n')
}

export function modelOf(batches) {
  const keyed = batches.map((batch) => ({
    ...batch,
    columns: COLUMNS,
    rows: batch.rows.map((row) => ({ ...row, key: row.id })),
  }))
  return referenceTable(keyed, CONFIG).map(({ key, ...row }) => ({ id: key, ...row }))
}

/** Rows as the model gives them. Times come in microseconds. */
export function asModel(rows) {
  const hour = (micros) => (micros === null ? null : (Number(micros) / 1000 - START_MS) / HOUR_MS)
  return rows.map(({ sk: _, valid_from, valid_to, is_current, is_deleted, ...values }) => ({
    ...values,
    from: hour(valid_from),
    to: hour(valid_to),
    current: is_current,
    deleted: is_deleted,
  }))
}
