import { cpSync, readFileSync, statSync, utimesSync, writeFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { runLocally } from '../../lib/run/local.js'
import { maintain, rewind } from '../../lib/run/upkeep.js'
import { scratch } from '../support/scd2.js'

const config = { key: ['id'] }
const DAYS = ['1,a\n2,a\n2,a', '1,b\n3,a', '1,b\n3,c\n4,d']
const withoutIo = (summaries) => summaries.map(({ io: _, ...summary }) => summary)

async function mergedFolder(options = {}) {
  const place = scratch()
  const write = (day, rows) => {
    const path = place.write(`in/2024-01-0${day}.csv`, `id,v\n${rows}\n`)
    utimesSync(path, 1e9, 1e9)
    return path
  }
  const files = DAYS.map((rows, day) => write(day + 1, rows))
  const merge = (sources, more = {}) => runLocally('merge', place.table, sources, { config, ...options, ...more })
  const again = (more = {}) => merge([`${place.folder}/in`], more)
  /** Which batches a call read. */
  const read = async (more = {}) => (await again(more)).map(({ io }) => io.reads > 0)
  await again()
  return { ...place, files, write, merge, again, read }
}

test.each(['snapshot', 'changes'])('a %s that is in is not read, and has the summary of a repeat', async (mode) => {
  const { files, merge, again, read } = await mergedFolder({ mode })
  expect(await read()).toEqual([false, false, false])
  const oneByOne = []
  for (const file of files) oneByOne.push(...(await merge([file])))
  expect(oneByOne.every(({ io }) => io.reads > 0)).toBe(true)
  expect(JSON.stringify(withoutIo(await again()))).toBe(JSON.stringify(withoutIo(oneByOne)))
})

test('receipts outlast other merges and upkeep, and only a new file is read', async () => {
  const { table, write, merge, read } = await mergedFolder()
  await merge([write(4, '1,c')])
  await maintain(table, { olderThan: '0 seconds' })
  write(5, '1,d')
  const [first, second] = [await read(), await read()]
  expect(first.slice(3)).toEqual([true, true])
  expect(second).toEqual(Array(5).fill(false))
  await merge([write(6, '1,e')])
  expect(await read()).toEqual([...second, true])
})

test('an edit is noticed, though it keeps the size and the time', async () => {
  const { files, write, again } = await mergedFolder()
  const before = statSync(files[1])
  write(2, '1,x\n3,a')
  expect(statSync(files[1])).toMatchObject({ size: before.size, mtimeMs: before.mtimeMs, ino: before.ino })
  await expect(again()).rejects.toThrow('different snapshot')
})

test('what a rewind took out comes in again', async () => {
  const { table, again } = await mergedFolder()
  await rewind(table, { toVersion: 1 })
  expect((await again()).map(({ committed }) => committed)).toEqual([false, true, true])
})

test('a file that was replaced since is refused', async () => {
  const { folder, merge, again } = await mergedFolder()
  writeFileSync(`${folder}/fix.csv`, 'id,v\n1,x\n')
  await merge([`${folder}/fix.csv`], { at: '2024-01-02', replace: true })
  await expect(again()).rejects.toThrow('different snapshot')
})

test('another configuration is stored, also when it was in use before', async () => {
  const { again, read } = await mergedFolder()
  expect(await read({ config: { ...config, maxDeleteRatio: 0.9 } })).toEqual([true, true, true])
  expect((await again())[0].committed).toBe(true)
  expect((await again({ config: { ...config, only: { v: 'a' } } }))[2].warnings).toHaveLength(1)
})

test("damaged receipts, or another table's, are not believed", async () => {
  const [one, other] = [await mergedFolder(), await mergedFolder()]
  const path = ({ table }) => `${table}/_scd2/receipts/batches.json.gz`
  await runLocally('merge', `${one.table}2`, [one.files[0]], { config })
  writeFileSync(path(other), readFileSync(path(other)).subarray(0, 40))
  expect(await other.read()).toEqual([true, true, true])
  cpSync(path(one), path({ table: `${one.table}2` }))
  const summaries = await runLocally('merge', `${one.table}2`, [`${one.folder}/in`], { config })
  expect(summaries.map(({ committed }) => committed)).toEqual([false, true, true])
})
