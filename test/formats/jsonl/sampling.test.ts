import { expect, it } from 'vitest'
import { inMemory } from '../../support/in-memory.js'
import { event } from '../debezium/events.js'

const wide = 'x'.repeat(20_000)

/** Over 4 MiB, with one odd line where no sample looks. */
const linesOf = (line, odd) => Array.from({ length: 250 }, (_, id) => (id === 120 ? odd(id) : line(id))).join('\n')
const plain = (id) => JSON.stringify({ id, wide })
const withRare = (id) => JSON.stringify({ rare: 'found', id, wide })

it.each([2 ** 21, 2 ** 25])('a field outside the sample is kept, in tasks of %d bytes', async (taskBytes) => {
  const { merge, rows } = inMemory(taskBytes)
  await merge(linesOf(plain, withRare), { key: ['id'], at: '2024-01-01' })
  const stored = await rows()
  expect([stored.length, Object.keys(stored[0]).slice(0, 3)]).toEqual([250, ['id', 'wide', 'rare']])
  expect(stored.filter(({ rare }) => rare)).toMatchObject([{ id: '120', rare: 'found' }])
  // Nor is it taken for missing, once the table has it.
  expect(await merge(linesOf(plain, withRare), { at: '2024-01-02' })).toMatchObject({ actions: { NOACTION: 250 } })
})

it('so is a column of a Debezium schema, and another table is noticed', async () => {
  const { merge, rows } = inMemory(2 ** 21)
  const config = { key: 'id', envelope: 'debezium' }
  const columns = { id: { type: 'int32' }, wide: { type: 'string' } }
  const usual = (id) => event('c', { id, wide }, { columns })
  const foreign = (id) => event('c', { id, wide }, { columns, source: { table: 'other' } })
  await expect(merge(linesOf(usual, foreign), { config })).rejects.toMatchObject({ code: 'several-source-tables' })
  const widened = () =>
    event('c', { id: 2 ** 40, rare: true }, { columns: { id: { type: 'int64' }, rare: { type: 'boolean' } } })
  await merge(linesOf(usual, widened), { config })
  expect((await rows()).filter(({ rare }) => rare)).toMatchObject([{ id: 2n ** 40n, wide: null }])
})

it.each([
  [
    'JSON Lines',
    { only: { table: 'mine' }, mode: 'changes' },
    (table) => (id) => JSON.stringify({ table, [`${table}_id`]: id, wide }),
  ],
  [
    'Debezium',
    { only: { 'source.table': 'mine' }, envelope: 'debezium' },
    (table) => (id) => event('c', { [`${table}_id`]: id, wide }, { source: { table } }),
  ],
])('the one row of %s that is not skipped is found', async (_, config, line) => {
  const { merge, rows } = inMemory(2 ** 21)
  await merge(line('mine')(1), { config: { ...config, key: 'mine_id' }, at: '2024-01-01' })
  await merge(linesOf(line('other'), line('mine')), { at: '2024-01-02' })
  expect((await rows()).map(({ mine_id }) => mine_id).sort()).toEqual(['1', '120'])
})
