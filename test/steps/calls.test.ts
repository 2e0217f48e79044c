import { expect, test } from 'vitest'
import { merge } from '../../lib/index.js'
import { scratch } from '../support/scd2.js'

test('a configuration may name a column that only a later batch of the call has', async () => {
  const { folder, table, write } = scratch()
  write('exports/2024-01-01.csv', 'id\nk')
  write('exports/2024-01-02.csv', 'id,zone\nk,7')
  const run = (types) => merge(table, `${folder}/exports`, { config: { key: ['id'], types } })
  await expect(run({ zoen: 'long' })).rejects.toThrow('Did you mean "zone"?')
  expect(await run({ zone: 'long' })).toMatchObject([{ version: 1 }, { version: 2, actions: { UPSERT: 1 } }])
})

test('a table and a source in the wrong order are a wrong call', async () => {
  const { write } = scratch()
  const [first, second] = [write('a.csv', 'id\nk'), write('b.csv', 'id\nk')]
  await expect(merge(first, second, { key: ['id'] })).rejects.toMatchObject({ name: 'UsageError' })
})
