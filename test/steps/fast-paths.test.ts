/** Patterns, fingerprints and regrouping may decide which keys need settling, but never what becomes of them. */

import fc from 'fast-check'
import { expect, test } from 'vitest'
import { runLocally } from '../../lib/run/local.js'
import { openStorage } from '../../lib/storage/open.js'
import { anyConfig, deliver, expectModel } from '../history/draw.js'
import { inMemory } from '../support/in-memory.js'
import { search } from '../support/random.js'
import { scratch } from '../support/scd2.js'
import { numbered } from '../support/tables.js'
import { onUsedMemory } from '../support/used-memory.js'
import { anyDelivery } from './deliveries.js'

test('wide rows in many small tasks give the model, on memory that has been used', async () => {
  let fingerprinted = 0
  const property = fc.asyncProperty(
    anyConfig,
    anyDelivery.filter(({ isExact }) => isExact),
    async (config, { batches, delivery }) => {
      const pipeline = inMemory(1200)
      const merge = async (text, options) => {
        const wide = text.split('\n').map((line, index) => `${line},${index === 0 ? 'pad' : '-'.repeat(64)}`)
        return onUsedMemory(2 ** 20, () => pipeline.merge(wide.join('\n'), options))
      }
      for (const batch of delivery) await deliver({ merge }, batch, config)
      await expectModel(pipeline, batches, config)
      expect(await pipeline.faults()).toEqual([])
      fingerprinted += Number((await pipeline.table()).state.files.some(({ seed }) => seed))
      await pipeline.free()
    },
  )
  await fc.assert(property, search(25))
  expect(fingerprinted).toBeGreaterThan(0)
})

const noise = (id) => ((id * 2654435761) % 2 ** 32).toString(36)
const wideRow = (id, edit = 0) =>
  `${id},${edit},${Array.from({ length: 24 }, (_, part) => noise(24 * id + part)).join('')}`

function folderTable(taskBytes, gapBytes?) {
  const { table, write } = scratch()
  const open = (uri) => ({ ...openStorage(uri, { scratch: true }), ...(gapBytes && { gapBytes }) })
  return async (day, text, config = {}) => {
    const options = { config: { key: ['id'], types: { id: 'long', v: 'int' }, ...config } }
    const source = write(`2024-01-0${day}.csv`, `id,v,text\n${text}`)
    return (await runLocally('merge', table, [source], options, { open, taskBytes }))[0]
  }
}

test('rows that are stored as they are are not spilled, and still count when they clash', async () => {
  const merge = folderTable(2 ** 19)
  const shuffled = (edit) => numbered(8000, (row) => wideRow((row * 37) % 8000, row % 50 === 0 ? edit : 0))
  await merge(1, shuffled(0))
  const { actions, duplicates, io } = await merge(2, `${shuffled(1)}${wideRow(37)}\n`)
  expect({ actions, duplicates }).toEqual({
    actions: { INSERT: 0, UPSERT: 160, DELETE: 0, NOACTION: 7840 },
    duplicates: 1,
  })
  expect(io.bytesWritten).toBeLessThan(shuffled(1).length / 4)
  await expect(merge(3, `${shuffled(1)}${wideRow(37, 9)}\n`)).rejects.toThrow(/line 3 and .* line 8002: key .*37/)
  // A row goes back to what a deleted row held, and a column is widened.
  expect((await merge(3, shuffled(0))).actions.UPSERT).toBe(160)
  expect((await merge(4, shuffled(2), { types: { id: 'long', v: 'long' } })).actions.UPSERT).toBe(160)
})

test('with many splits and ranges, spills are regrouped and compressed, and the result is the same', async () => {
  const text = (edit) =>
    numbered(6000, (row) => `${(row * 37) % 5990},${row < 5990 && row % 50 === 0 ? edit : 0},${'x'.repeat(20)}`)
  const config = { duplicates: 'first' }
  const [whole, many] = [folderTable(2 ** 24), folderTable(2 ** 12, 2 ** 20)]
  for (const day of [1, 2]) {
    const [{ io: _, table: __, ...expected }, summary] = [
      await whole(day, text(day), config),
      await many(day, text(day), config),
    ]
    expect(summary).toMatchObject(expected)
    // About 60 splits write 180 spills, and 60 ranges or more would each read them all.
    expect(summary.io.reads).toBeLessThan((180 * 60) / 2)
  }
})

test('an export that starts with its changed rows does not spill all the rest', async () => {
  const merge = folderTable(2 ** 25)
  const newestFirst = (edit) => numbered(90_000, (row) => wideRow(row, row < 12_500 ? edit : 0))
  const first = await merge(1, newestFirst(0))
  const { actions, io } = await merge(2, newestFirst(1))
  expect(actions.INSERT + actions.DELETE).toBe(0)
  expect(io.bytesWritten).toBeLessThan(first.io.bytesWritten / 2)
})

test('narrow rows are merged in ranges that their number, and not only their bytes, keeps small', async () => {
  const { table, write } = scratch()
  const source = write('2024-01-01.csv', `id\n${numbered(40_960, String)}`)
  const totals = {}
  const options = { key: ['id'], onProgress: ({ step, total }) => Object.assign(totals, { [step]: total }) }
  await runLocally('merge', table, [source], options, { open: openStorage, taskBytes: 2 ** 18 })
  expect(totals.merge).toBeGreaterThanOrEqual(9)
})
