import { describe, expect, test, vi } from 'vitest'
import { merge, show, UsageError } from '../../lib/index.js'
import { python } from '../support/python.js'
import { scratch } from '../support/scd2.js'
import { all, jsonLines, numbered, tableOf } from '../support/tables.js'

const traffic = vi.hoisted(() => ({ bytes: 0 }))

vi.mock('../../lib/storage/open.js', async (original) => {
  const { openStorage } = await original()
  return {
    openStorage(...args) {
      const storage = openStorage(...args)
      const read = async (path, options) => {
        const bytes = await storage.read(path, options)
        traffic.bytes += bytes.length
        return bytes
      }
      return { ...storage, read }
    },
  }
})

const shown = async (table, options, ...columns) =>
  (await all(show(table, options))).map((row) => columns.map((name) => row[name]).join())

const DAYS = { '2024-01-01': 'id,v\n1,a\n2,a', '2024-01-03': 'id,v\n1,b\n2,a', '2024-01-05': 'id,v\n1,b\n3,a' }

describe.each([
  {},
  { deletes: 'flag' },
  { deletes: 'marker' },
  { validity: { type: 'date', endOffset: '1 day', openEnd: '9999-12-31' }, currentColumn: null },
  { validity: { endOffset: '3 days' }, deletes: 'flag' },
])('with %j', (config) => {
  test('the table as of any instant is the last snapshot before it', async () => {
    const { table } = await tableOf({ key: ['id'], ...config }, DAYS)
    const asOf = (time) => shown(table, { asOf: time }, 'id', 'v')
    expect(await asOf('2023-12-31T23:59:59.999999')).toEqual([])
    expect(await asOf('2024-01-02T23:59:59.999999')).toEqual(['1,a', '2,a'])
    expect(await asOf(new Date('2024-01-03'))).toEqual(['1,b', '2,a'])
    expect(await asOf('2024-01-04T23:59:59.999999')).toEqual(['1,b', '2,a'])
    expect(await asOf('2024-01-05')).toEqual(['1,b', '3,a'])
    expect(await asOf('9999-12-31T12:00')).toEqual(['1,b', '3,a'])
    expect(await shown(table, { current: true }, 'id', 'v')).toEqual(['1,b', '3,a'])
  })
})

test("a time with no offset is in the table's zone", async () => {
  const { table } = await tableOf({ key: ['id'], timeZone: 'Asia/Tokyo' }, { '2024-01-01T00:00Z': 'id\n1' })
  expect(await shown(table, { asOf: '2024-01-01T08:59' }, 'id')).toEqual([])
  expect(await shown(table, { asOf: '2024-01-01T09:00' }, 'id')).toEqual(['1'])
})

test('an earlier table version has its own rows and columns', async () => {
  const { table } = await tableOf({ key: ['id'] }, { '2024-01-01': 'id\n1', '2024-01-02': 'id,added\n1,x' })
  expect(await all(show(table, { tableVersion: 1 }))).toEqual([
    { id: '1', valid_from: '2024-01-01T00:00:00', valid_to: null, is_current: true },
  ])
})

test('values are exact', async () => {
  const { folder, table } = scratch()
  await python(
    `import duckdb, sys
duckdb.sql("""SELECT 9007199254740993 AS id, 12345678901234567.89::DECIMAL(38,2) AS amount, 7 AS small, 0.1::DOUBLE AS ratio,
  DATE '1969-12-31' AS day, TIME '06:30:00.000001' AS clock, TIMESTAMP '2024-05-01 06:30:00.123456' AS local,
  TIMESTAMPTZ '2024-05-01 06:30:00+02' AS instant, unhex('fffe') AS bytes, [1, NULL] AS list, MAP {1: 'a'} AS map,
  {'cost': 1.50} AS struct, 'x' AS __proto__""").write_parquet(sys.argv[1])`,
    `${folder}/values.parquet`,
  )
  await merge(table, `${folder}/values.parquet`, { key: ['id'] })
  const [row] = await all(
    show(table, {
      where: { id: 9007199254740993n, bytes: Uint8Array.of(255, 254), instant: new Date('2024-05-01T04:30Z') },
    }),
  )
  expect(row).toMatchObject({
    id: 9007199254740993n,
    amount: '12345678901234567.89',
    small: 7,
    ratio: 0.1,
    day: '1969-12-31',
    clock: '06:30:00.000001',
    local: '2024-05-01T06:30:00.123456',
    instant: '2024-05-01T04:30:00Z',
    bytes: Uint8Array.of(255, 254),
    list: [1, null],
    map: new Map([[1, 'a']]),
    struct: { cost: '1.50' },
  })
  expect(Object.entries(row)).toContainEqual(['__proto__', 'x'])
})

describe('where', () => {
  test('finds what a plain filter finds, for every part and prefix of a key', async () => {
    const [texts, numbers] = [
      [null, '', 'a', 'a\0', 'a\0b', 'ab'],
      [null, -1, 0, 256],
    ]
    const rows = texts.flatMap((a) => numbers.flatMap((n) => texts.map((b) => ({ a, n, b })))).slice(1)
    const { table } = await tableOf(
      { key: ['a', 'n', 'b'], types: { n: 'int' } },
      { '2024-01-01': jsonLines(rows) },
      'jsonl',
    )
    const everything = await all(show(table))
    expect(everything).toHaveLength(rows.length)
    const wheres = [
      ...texts.flatMap((a) => [
        { a },
        { b: a },
        { a, n: 0 },
        { a, b: 'a' },
        { a, n: null, b: 'a' },
        { a: 'a', n: -1, b: a },
      ]),
      { a: ['ab', 'a', 'ab'] },
      { a: texts, n: numbers, b: texts.slice(1) },
      { a: [] },
      { a: 'none' },
    ]
    for (const where of wheres) {
      const wanted = everything.filter((row) =>
        Object.entries(where).every(([name, values]) => [values].flat().includes(row[name])),
      )
      expect(await all(show(table, { where })), JSON.stringify(where)).toEqual(wanted)
    }
  })

  test("reads text in the column's type, and names in any case", async () => {
    const { table } = await tableOf(
      { key: ['id'], types: { id: 'long', price: 'decimal(5,2)' } },
      { '2024-01-01': 'id,price\n7,1.50\n8,2' },
    )
    expect(await shown(table, { where: { ID: '007' } }, 'id')).toEqual(['7'])
    expect(await shown(table, { where: { price: '1.5', is_current: 'TRUE' } }, 'id')).toEqual(['7'])
  })

  test("on the key's leading column reads a small part of the table", async () => {
    const rows = numbered(200_000, (index) => `${index >> 2},${index & 3},${Math.imul(index, 2654435761)}`)
    const { table } = await tableOf(
      { key: ['shop', 'till'], types: { shop: 'int' } },
      { '2024-01-01': `shop,till,v\n${rows}` },
    )
    const bytesFor = async (where, count) => {
      traffic.bytes = 0
      expect(await all(show(table, { where }))).toHaveLength(count)
      return traffic.bytes
    }
    expect(await bytesFor({ shop: 31_000 }, 4)).toBeLessThan((await bytesFor({ v: '0' }, 1)) / 8)
  })
})

test.each([
  [{ where: { idd: 1 } }, 'Did you mean "id"?'],
  [{ where: { id: 'one' } }, '"one" is no value of the column "id", whose type is long'],
  [{ asOf: '01/02/2024' }, 'not an ISO 8601'],
  [{ asOf: new Date(Number.NaN) }, 'not an ISO 8601'],
  [{ asOf: '2024-01-01', current: true }, 'not both'],
  [{ tableVersion: 2 }, 'the newest is 1'],
])('%j is a wrong call', async (options, message) => {
  const { table } = await tableOf({ key: ['id'], types: { id: 'long' } }, { '2024-01-01': 'id\n1' })
  await expect(all(show(table, options))).rejects.toSatisfy(
    (error) => error instanceof UsageError && error.message.includes(message),
  )
})
