/** Draws tables and batches in the form that the reference model takes, and hands them to the real steps. */
import fc from 'fast-check'
import { expect } from 'vitest'
import { COLUMNS, referenceTable, SAME } from './reference.js'

const HOUR_MS = 3_600_000
const ZONE_HOURS = { UTC: 0, 'Asia/Tokyo': 9 }
const START_MS = Date.UTC(2024, 0, 1)
export const wallClock = (hour) =>
  hour === undefined ? '' : new Date(START_MS + hour * HOUR_MS).toISOString().slice(0, 19)
export const instant = (hour, { timeZone }) => BigInt(START_MS + (hour - ZONE_HOURS[timeZone]) * HOUR_MS) * 1000n

const anyRole = fc.constantFrom({}, { ignore: ['note'] }, { overwrite: ['note'] })

export const anyConfig = fc
  .record({
    type: fc.constantFrom('timestamp', 'date', 'timestamptz'),
    offset: fc.constantFrom('0', '24 hours'),
    openEnd: fc.constantFrom(null, '9999-12-31'),
    note: anyRole,
    deletes: fc.constantFrom('close', 'flag', 'marker'),
    timeZone: fc.constantFrom(...Object.keys(ZONE_HOURS)),
  })
  .map(({ type, offset, openEnd, note, ...rest }) => ({
    key: ['shop', 'id'],
    timeColumn: 't',
    sequenceColumn: 'seq',
    operationColumn: 'op',
    truncateValues: ['T'],
    idColumn: 'sk',
    deletedColumn: 'is_deleted',
    allowMissingColumns: true,
    validity: { type, endOffset: offset, openEnd },
    ...note,
    ...rest,
  }))

// Few keys, values and times, so that ties, returns and shared days are common.
const anyHour = fc.integer({ min: 0, max: 14 }).map((step) => step * 8)
const anyKey = fc.constantFrom('north j', 'north k', 'south j')
const anyCell = fc.constantFrom('x', 'x', 'x', 'y', 'y', null, null, SAME)
const rarely = (value, otherwise?) => fc.constantFrom(otherwise, otherwise, otherwise, otherwise, value)
export const rowFields = { key: anyKey, a: anyCell, b: anyCell, note: anyCell }

/** With `roles`, what is compared changes from batch to batch too. */
function anyShape(roles) {
  return fc
    .record({
      b: fc.constantFrom('had', 'had', 'had', 'lacked', 'dropped'),
      fills: fc.constantFrom({}, {}, { fillNulls: true }, { fillNulls: ['a'] }, { fillAbsent: true }),
      keepUnchanged: rarely(true, false),
      scope: fc.constantFrom(undefined, ['shop']),
      role: roles ? anyRole.map((role) => ({ ignore: [], overwrite: [], ...role })) : fc.constant({}),
    })
    .map(({ b, fills, role, ...rules }) => ({
      columns: COLUMNS.filter((name) => name !== 'b' || b !== 'lacked'),
      rules: { ...rules, ...fills, ...role, drop: b === 'dropped' ? ['b'] : [] },
    }))
}

/** A batch gets only the settings that its rows need, so that tables without them are drawn too. */
export function batchOf({ mode, at, rows }, { columns, rules }) {
  const fillValues = rows.some((row) => COLUMNS.some((name) => row[name] === SAME)) ? [SAME] : undefined
  const maxBadRows = rows.some(({ bad }) => bad) ? 20 : undefined
  return { mode, at, rows, columns, rules: { ...rules, fillValues, maxBadRows } }
}

export function anyBatches({ rowTimes = false, changes = true, roles = false } = {}) {
  const marks = { bad: rarely(true), deleted: rarely(true) }
  const row = fc.record({ ...rowFields, ...marks, ...(rowTimes && { time: anyHour.map((hour) => hour - 4) }) })
  const snapshot = fc.record({
    mode: fc.constantFrom('snapshot', 'snapshot', 'extract'),
    at: anyHour,
    rows: fc.uniqueArray(row, { selector: ({ key }) => key }),
  })
  const moment = { time: anyHour, sequence: fc.constantFrom(9, 10) }
  const change = fc.oneof(
    { weight: 12, arbitrary: fc.record({ ...rowFields, ...marks, ...moment }) },
    { weight: 1, arbitrary: fc.record({ ...moment, truncate: fc.constant(true) }) },
  )
  const feed = fc.uniqueArray(fc.tuple(change, fc.nat(3)), {
    selector: ([{ key, time, sequence }]) => `${key} ${time} ${sequence}`,
    maxLength: changes ? 12 : 0,
  })
  const shapes = fc.array(anyShape(roles), { minLength: 10, maxLength: 10 })
  return fc
    .tuple(fc.uniqueArray(snapshot, { selector: ({ at }) => at, maxLength: 6 }), feed, shapes, fc.boolean())
    .map(([snapshots, placed, shapes, isSteady]) => {
      const feeds = [0, 1, 2, 3].map((batch) => ({
        mode: 'changes',
        at: 1 + batch,
        rows: placed.filter(([, place]) => place === batch).map(([one]) => one),
      }))
      return [...snapshots, ...feeds]
        .map((batch, index) => batchOf(batch, shapes[isSteady ? 0 : index]))
        .filter(({ mode, rows, rules }) => rows.length > 0 || (mode === 'snapshot' && !rules.scope))
    })
    .filter((batches) => batches.length > 0)
}

/** A history of whole days, which is known to have held at an hour that no other batch has. */
export const anyImport = fc
  .uniqueArray(
    fc.record({
      ...rowFields,
      days: fc.subarray([0, 1, 2, 3], { minLength: 1 }),
      gaps: fc.array(rarely(true), { minLength: 4 }),
    }),
    { selector: ({ key }) => key, minLength: 1 },
  )
  .map((keys) => {
    const rows = keys.flatMap(({ days, gaps, ...row }) =>
      days.map((day, index) => {
        const until = gaps[index] ? day + 1 : days[index + 1]
        const cells = COLUMNS.map((name) => [name, row[name] === SAME || (name === 'a' && day > 1) ? 'y' : row[name]])
        return { key: row.key, ...Object.fromEntries(cells), from: 24 * day, to: until && 24 * until }
      }),
    )
    return { mode: 'import', at: 100, rows, columns: COLUMNS, rules: {} }
  })

/** The batches in any order, some of them twice. */
export const withDelivery = (anyBatches) =>
  anyBatches.chain((batches) =>
    fc.subarray(batches).chain((repeats) => {
      const all = [...batches, ...repeats]
      return fc.shuffledSubarray(all, { minLength: all.length }).map((delivery) => ({ batches, delivery }))
    }),
  )

let deliveries = 0

export function deliver(pipeline, { mode, at, rows, columns, rules }, table, options = {}) {
  const config = { ...table, ...rules }
  const cellsOf = (row) => [...(row.key ?? ' ').split(' '), ...columns.map((name) => row[name])]
  if (mode === 'import') {
    const lines = rows.map((row) => [...cellsOf(row), wallClock(row.from), wallClock(row.to)])
    const text = [['shop', 'id', ...columns, 'valid_from', 'valid_to'], ...lines].join('\n')
    return pipeline.importHistory(text, { config, at: wallClock(at) })
  }
  const operationOf = (row) => (row.truncate ? 'T' : row.bad ? '?' : row.deleted ? 'D' : 'U')
  const lines = rows.map((row) => [operationOf(row), ...cellsOf(row), wallClock(row.time), row.sequence])
  // No two deliveries have the same bytes, so a repeat has to be known by its rows.
  const text = [['op', 'shop', 'id', ...columns, 't', 'seq'.padEnd(3 + (deliveries++ % 99))], ...lines].join('\n')
  return pipeline.merge(text, { config, mode, at: wallClock(at), allowDeletes: true, ...options })
}

export function inHours(rows, config) {
  const { type, openEnd } = config.validity
  const hour = (cell) =>
    type === 'date' ? cell * 24 - START_MS / HOUR_MS : Number((cell - instant(0, config)) / 1000n) / HOUR_MS
  const openCell =
    openEnd && (type === 'date' ? Date.parse(openEnd) / 24 / HOUR_MS : BigInt(Date.parse(openEnd)) * 1000n)
  return rows.map((row) => ({
    key: `${row.shop} ${row.id}`,
    ...Object.fromEntries(COLUMNS.map((name) => [name, row[name] ?? null])),
    from: hour(row.valid_from),
    to: row.valid_to === openCell ? null : hour(row.valid_to),
    current: row.is_current,
    deleted: row.is_deleted,
  }))
}

/** The promise on order leaves out ignored columns, and overwritten ones except in the current version. */
export function promised(rows, config) {
  return rows.map((row) => (config.ignore || (config.overwrite && !row.current) ? { ...row, note: undefined } : row))
}

export async function expectModel(pipeline, batches, config, part = promised) {
  expect(part(inHours(await pipeline.rows(), config), config)).toEqual(part(referenceTable(batches, config), config))
}
