/** What a merge reads and writes: the bill follows the change. */
import { expect, test } from 'vitest'
import { inMemory } from '../support/in-memory.js'

const csv = (header, count, row) => [header, ...Array.from({ length: count }, (_, index) => row(index))].join('\n')
const day = (index) => new Date(Date.UTC(2024, 0, 1, 24 * index)).toISOString()
const scrambled = (id) => ((id * 2654435761) % 2 ** 32).toString(36)
const customers = (count) => csv('id,name,city', count, (id) => `${id},${scrambled(id)},${scrambled(id + count)}`)
const config = { key: ['id'], types: { id: 'long' } }
const filesOf = async (pipeline, role) => (await pipeline.table()).state.files.filter((file) => file.role === role)

test.each([
  ['snapshots', {}],
  ['changes', { mode: 'changes' }],
  ['snapshots by day', { validity: { type: 'date', endOffset: '1 day' }, deletes: 'marker' }],
  ['snapshots with row times', { timeColumn: 't', deletes: 'flag' }],
])('%s in time order read neither closed versions nor evidence', async (_, options) => {
  const pipeline = inMemory()
  for (let index = 0; index < 12; index++) {
    const text = csv('id,v,t', 20 + (index % 2), (id) => `${id},${id % 3 === 0 ? index : 0},${day(index - 0.5)}`)
    await pipeline.merge(text, { config: { ...config, ...options }, at: day(index) })
  }
  expect(await filesOf(pipeline, 'closed')).toHaveLength(11)
  expect(pipeline.reads.filter((path) => /\/(closed|evidence)-/.test(path))).toEqual([])
})

test('late data reads only the closed versions that it can reach', async () => {
  const pipeline = inMemory()
  for (let index = 0; index < 10; index++) await pipeline.merge(`id,v\n1,${index}`, { config, at: day(index) })
  await pipeline.merge('id,v\n1,late', { at: day(7.5) })
  expect(new Set(pipeline.reads.filter((path) => path.includes('/closed-'))).size).toBe(2)
})

test('an unchanged snapshot writes no rows, and its repeat writes nothing', async () => {
  const pipeline = inMemory()
  await pipeline.merge(customers(1000), { config, at: day(0) })
  const { files } = (await pipeline.table()).state
  expect(await pipeline.merge(customers(1000), { at: day(1) })).toMatchObject({ version: 2, committed: true })
  expect(await pipeline.merge(customers(1000), { at: day(1) })).toMatchObject({ version: 2, committed: false })
  expect((await pipeline.table()).state).toMatchObject({ files, deletes: [] })
})

test('a few changes read a few pages, and write position deletes instead of the table', async () => {
  const pipeline = inMemory()
  await pipeline.merge(customers(200_000), { config, at: day(0) })
  const [{ size }] = await filesOf(pipeline, 'open')
  pipeline.traffic.read = pipeline.traffic.written = 0
  const { actions } = await pipeline.merge(
    csv('id,name,city', 4, (index) => `${index * 50_001},new,new`),
    { mode: 'changes', at: day(1) },
  )
  expect(actions.UPSERT).toBe(4)
  expect(pipeline.traffic.read).toBeLessThan(size / 10)
  expect(pipeline.traffic.written).toBeLessThan(size / 50)
  expect((await pipeline.table()).state.deletes).toMatchObject([{ rows: 4 }])
})

test('small merges keep the number of files and of dead rows in bounds', async () => {
  const pipeline = inMemory()
  await pipeline.merge(customers(2000), { config, at: day(0) })
  for (let index = 1; index <= 120; index++) {
    await pipeline.merge(
      csv('id,name,city', 10, (row) => `${row * 200 + index},${index},x`),
      { mode: 'changes', at: day(index) },
    )
    const { files, deletes } = (await pipeline.table()).state
    const open = files.filter(({ role }) => role === 'open')
    expect(open.length + deletes.length).toBeLessThan(30)
    expect(files.length).toBeLessThan(120)
    expect(open.reduce((sum, { rows }) => sum + rows, 0)).toBeLessThan(2000 * 1.4)
  }
  const rows = await pipeline.rows()
  expect(rows).toHaveLength(2000 + 1200)
  expect(rows.filter(({ is_current, city }) => is_current && city === 'x')).toHaveLength(1200)
})

test('files stay of bounded size and number when every new key is the highest', async () => {
  const taskBytes = 2 ** 16
  const pipeline = inMemory(taskBytes)
  for (let index = 0; index < 100; index++) {
    await pipeline.merge(
      csv('id,v', 20, (row) => `${index * 20 + row},x`),
      { config: { ...config, mode: 'changes' }, at: day(index) },
    )
  }
  const open = await filesOf(pipeline, 'open')
  expect(open.length).toBeLessThan(60)
  expect(Math.max(...open.map(({ memory }) => memory))).toBeLessThan(taskBytes)
  expect(await pipeline.rows()).toHaveLength(2000)
})

test('many splits and ranges give the rows, ids and counts that one does', async () => {
  const results = []
  for (const pipeline of [inMemory(), inMemory(2 ** 15)]) {
    const counts = []
    for (const index of [0, 4, 2]) {
      const text = csv(
        'id,v',
        6000,
        (row) => `${scrambled(row + 50 * index)},${row % 7 === index ? 'changed' : 'same'}`,
      )
      counts.push(
        (await pipeline.merge(text, { config: { key: ['id'], idColumn: 'sk', deletes: 'marker' }, at: day(index) }))
          .actions,
      )
    }
    results.push({ counts, rows: await pipeline.rows(), files: (await filesOf(pipeline, 'open')).length })
  }
  expect(results[1].files).toBeGreaterThan(10)
  expect(results[1]).toEqual({ ...results[0], files: results[1].files })
})

test('an import goes through splits and ranges', async () => {
  const pipeline = inMemory(2 ** 15)
  const text = csv(
    'id,v,valid_from,valid_to',
    6000,
    (row) => `${row % 2000},${row},${day(Math.floor(row / 2000))},${row < 4000 ? day(Math.floor(row / 2000) + 1) : ''}`,
  )
  await pipeline.importHistory(text, { config })
  expect((await filesOf(pipeline, 'closed')).length).toBeGreaterThan(5)
  const rows = (await pipeline.rows()).map(({ id, v, is_current }) => `${id},${v},${is_current}`)
  expect(rows).toEqual(
    Array.from(
      { length: 6000 },
      (_, row) => `${Math.floor(row / 3)},${Math.floor(row / 3) + 2000 * (row % 3)},${row % 3 === 2}`,
    ),
  )
})

test('one key can have more changes than a page, a block or a range holds', async () => {
  const pipeline = inMemory(2 ** 18)
  const options = { config: { ...config, mode: 'changes', timeColumn: 't', timestampFormat: 'epoch-seconds' } }
  await pipeline.merge(
    csv('id,v,t', 20_000, (row) => `7,${row},${2 * row}`),
    options,
  )
  await pipeline.merge(
    csv('id,v,t', 20_000, (row) => `7,late,${2 * row + 1}`),
    options,
  )
  const rows = await pipeline.rows()
  expect(rows).toHaveLength(40_000)
  expect(
    rows.filter(
      ({ v, valid_from }, row) => valid_from !== BigInt(row) * 1_000_000n || v !== (row % 2 ? 'late' : String(row / 2)),
    ),
  ).toEqual([])
})
