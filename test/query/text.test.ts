import { readdirSync, readFileSync } from 'node:fs'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { cellsOf, columnOf } from '../../lib/columns/cells.js'
import { lineFormatOf } from '../../lib/query/parts.js'
import { linesOf } from '../../lib/query/text/lines.js'
import { merge } from '../../lib/run/merge.js'
import { verify } from '../../lib/run/upkeep.js'
import { textOf } from '../../lib/values/format.js'
import { scratch, succeed } from '../support/scd2.js'
import { numbered } from '../support/tables.js'

const anyLong = fc.oneof(fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n), fc.bigInt(-(10n ** 4n), 10n ** 4n))
const EDGE_DAYS = [-719_469, -719_468, 2_932_896, 2_932_897, 2 ** 31 - 1]

test.each([
  [{ kind: 'int' }, fc.integer()],
  [{ kind: 'long' }, anyLong],
  [{ kind: 'decimal', precision: 18, scale: 3 }, anyLong.map((value) => value % 10n ** 18n)],
  [{ kind: 'decimal', precision: 18, scale: 18 }, anyLong.map((value) => value % 10n ** 18n)],
  [{ kind: 'date' }, fc.oneof(fc.integer({ min: -800_000, max: 3_000_000 }), fc.constantFrom(...EDGE_DAYS))],
  [{ kind: 'timestamp' }, fc.oneof(anyLong, fc.bigInt(-(10n ** 17n), 3n * 10n ** 17n))],
])('the kernels print %j as one value at a time is printed', (type, anyCell) => {
  const column = columnOf(type, fc.sample(fc.option(anyCell), { numRuns: 2000, seed: 1 }))
  const lines = Buffer.concat([...linesOf([column], lineFormatOf([{ name: 'v', type }], { format: 'csv' }))])
  expect(lines.toString().split('\n').slice(0, -1)).toEqual(cellsOf(column).map((cell) => textOf(type, cell) ?? ''))
})

test('a table that threads read in parts is printed whole and in order, and verified', async () => {
  const { table, folder, write } = scratch()
  const rowOf = (id, mark = 'a') => `${id},${mark}${'x'.repeat(10_000)}`
  const config = { key: ['id'], types: { id: 'int' }, validity: { type: 'date' } }
  await merge(table, write('2024-01-01.csv', `id,v\n${numbered(6000, rowOf)}`), { config })
  await merge(table, write('2024-01-02.csv', `id,v\n${rowOf(7, 'b')}\n${rowOf(5999, 'b')}`), { mode: 'changes' })
  await succeed(['show', table, '--as-of', '2024-01-01', '--output', `${folder}/out.csv`])
  const ending = (id) => (id === 7 || id === 5999 ? '2024-01-02,false' : ',true')
  const expected = `id,v,valid_from,valid_to,is_current\n${numbered(6000, (id) => `${rowOf(id)},2024-01-01,${ending(id)}`)}`
  expect(readFileSync(`${folder}/out.csv`, 'utf8') === expected).toBe(true)
  const diff = await succeed(['diff', table, '--from', '2024-01-01'])
  expect(diff.match(/^UPSERT +\d+/gm).map((line) => line.split(/ +/)[1])).toEqual(['7', '5999'])
  expect(await verify(table)).toMatchObject({ rows: 6002, faults: { total: 0 } })
  const [file] = readdirSync(`${table}/data`).filter((name) => name.startsWith('open-'))
  write(`table/data/${file}`, readFileSync(`${table}/data/${file}`).fill(1, 40, 50))
  expect((await verify(table)).faults.first).toEqual([expect.stringContaining(file)])
})
