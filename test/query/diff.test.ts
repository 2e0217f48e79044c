import { expect, test } from 'vitest'
import { diff } from '../../lib/index.js'
import { all, tableOf } from '../support/tables.js'

const DAYS = {
  '2024-01-01': 'id,a,b\nback,1,\nchanged,1,1\ngone,1,\nsame,1,1',
  '2024-01-02': 'id,a,b\nback,2,\nbrief,1,1\nchanged,2,1\nsame,1,1',
  '2024-01-03': 'id,a,b\nback,1,\nchanged,3,\nnew,,1\nsame,1,1',
}

const EXPECTED = [
  {
    action: 'UPSERT',
    key: { id: 'changed' },
    changes: [
      { column: 'a', from: 1, to: 3 },
      { column: 'b', from: '1', to: null },
    ],
  },
  { action: 'DELETE', key: { id: 'gone' }, changes: [{ column: 'a', from: 1, to: null }] },
  { action: 'INSERT', key: { id: 'new' }, changes: [{ column: 'b', from: null, to: '1' }] },
]

const CONFIG = { key: ['id'], types: { a: 'int' } }

test.each([
  {},
  { deletes: 'flag' },
  { deletes: 'marker' },
  { keepUnchanged: true },
  { validity: { type: 'date', endOffset: '1 day' } },
])('only what differs between the two times is listed, with %j', async (config) => {
  const { table } = await tableOf({ ...CONFIG, ...config }, DAYS)
  expect(await all(diff(table, { from: '2024-01-01', to: '2024-01-03' }))).toEqual(EXPECTED)
  expect(await all(diff(table, { from: '2024-01-01' }))).toEqual(EXPECTED)
  expect(await all(diff(table, { from: '2024-01-03', to: '2030-01-01' }))).toEqual([])
})

test('where matches the earlier row or the later', async () => {
  const { table } = await tableOf(CONFIG, DAYS)
  expect(await all(diff(table, { from: '2024-01-01', where: { id: 'gone' } }))).toEqual([EXPECTED[1]])
  expect(await all(diff(table, { from: '2024-01-01', where: { b: '1' } }))).toEqual([EXPECTED[0], EXPECTED[2]])
})

test('times in the wrong order are a wrong call', async () => {
  const { table } = await tableOf(CONFIG, DAYS)
  await expect(all(diff(table, { from: '2024-01-02', to: '2024-01-01' }))).rejects.toThrow(
    '{ from } is later than { to }',
  )
})
