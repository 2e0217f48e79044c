import { readFileSync, renameSync, writeFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { log, maintain, merge, rewind } from '../../lib/index.js'
import { tableOf } from '../support/tables.js'

const days = (count: number) =>
  Object.fromEntries(Array.from({ length: count }, (_, day) => [new Date(day * 864e5).toISOString(), `id,v\n1,${day}`]))

const versionsIn = async (table: string) => (await log(table)).map(({ version }) => version)

test('an entry tells of its batch', async () => {
  const { table, folder } = await tableOf({ key: ['id'] }, days(2))
  expect((await log(table))[1]).toMatchObject({
    version: 2,
    kind: 'merge',
    at: '1970-01-02T00:00:00Z',
    sources: [`${folder}/batch1.csv`],
    actions: { INSERT: 0, UPSERT: 1, DELETE: 0, NOACTION: 0 },
  })
})

test('it reaches past the snapshots that one metadata file lists', async () => {
  const { table } = await tableOf({ key: ['id'] }, days(260))
  expect(await versionsIn(table)).toEqual(Array.from({ length: 260 }, (_, index) => index + 1))
})

test('it reaches past a move of the table', async () => {
  const { table, write } = await tableOf({ key: ['id'] }, days(2))
  renameSync(table, `${table}-moved`)
  await merge(`${table}-moved`, write('2024-01-01.csv', 'id,v\n1,x'))
  expect(await versionsIn(`${table}-moved`)).toEqual([1, 2, 3])
})

test('it leaves out what has expired', async () => {
  const { table } = await tableOf({ key: ['id'] }, days(3))
  const { version } = await maintain(table, { olderThan: '0' })
  const versions = await versionsIn(table)
  expect(versions.at(-1)).toBe(version)
  expect(versions).not.toContain(1)
})

test("it works after another engine's commit, which takes a version's number", async () => {
  const { table } = await tableOf({ key: ['id'] }, days(2))
  const metadata = JSON.parse(readFileSync(`${table}/metadata/v2.metadata.json`, 'utf8'))
  metadata.snapshots.push({ ...metadata.snapshots.at(-1), 'snapshot-id': 1, summary: { operation: 'delete' } })
  writeFileSync(`${table}/metadata/v3.metadata.json`, JSON.stringify({ ...metadata, 'current-snapshot-id': 1 }))
  expect(await versionsIn(table)).toEqual([1, 2])
  await rewind(table, { toVersion: 2 })
  expect(await versionsIn(table)).toEqual([1, 2, 4])
})

test('a rewind names what it undid, and a later one can bring that back', async () => {
  const { table, add } = await tableOf({ key: ['id'] }, days(3))
  const story = async () => (await log(table)).map(({ undid, undoneBy }) => undid ?? undoneBy ?? 'kept')
  await rewind(table, { toVersion: 1 })
  await add('2024-01-01', 'id,v\n1,x')
  expect(await story()).toEqual(['kept', 4, 4, [2, 3], 'kept'])
  await rewind(table, { toVersion: 2 })
  expect(await story()).toEqual(['kept', 'kept', 4, [2, 3], 6, [5]])
})
