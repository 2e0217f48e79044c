import { gzipSync } from 'node:zlib'
import { expect, it } from 'vitest'
import { merge } from '../../../lib/index.js'
import { scratch } from '../../support/scd2.js'
import { readText } from '../text/read.js'
import { chunksOf } from './support.js'

const read = (content, options = {}) => readText(content, { name: 'data.json', keyColumns: ['id'], ...options })

const items = [
  { id: 1, v: 'é"]}😀' },
  { id: 2, v: { a: [1, {}] } },
]
const ROWS = {
  names: ['id', 'v'],
  rows: [
    ['1', 'é"]}😀'],
    ['2', '{"a":[1,{}]}'],
  ],
  total: 0,
}
const [first, second] = items.map((item) => JSON.stringify(item))

it.each([
  ['an array', items, ''],
  ['an array in an object', { count: 2, items, next: null }, 'items'],
  [
    'the array that has the key',
    { links: [{ rel: 'a' }, { rel: 'b' }, {}], tags: [1, [2]], data: { 'a.b': items } },
    'data.a.b',
  ],
])('finds %s, however it is saved', async (_, document, path) => {
  const pretty = JSON.stringify(document, null, '\t')
  const forms = [JSON.stringify(document), `\n${pretty}\n\n`, `\ufeff${pretty.replaceAll('\n', '\r\n')}`]
  for (const content of [...forms, gzipSync(pretty), Buffer.from(forms[2], 'utf16le')]) {
    for (const options of [{ name: 'export' }, { chunkBytes: 16 }, { json: { path } }]) {
      expect(await read(content, options)).toMatchObject({ ...ROWS, layout: { format: 'json', details: { path } } })
    }
  }
})

it.each([
  ['objects that take many lines', items.map((item) => JSON.stringify(item, null, 2)).join('\n'), undefined],
  ['objects with nothing between them', first + second, undefined],
  ['an element on each line', `{"items":[\n${first},\n${second}\n]}`, undefined],
  ['an array on each line', `[${first}]\n[${second}]\n`, undefined],
  ['a page on each line', `{"data":[${first}]}\n{"data":[]}\n{"data":[${second}]}\n`, '$.data[*]'],
  ['an object in each line', `{"id":7,"data":${first}}\n{"data":${second}}\n`, 'data'],
])('reads %s', async (_, text, path) => {
  expect(await read(text, { json: { path } })).toMatchObject(ROWS)
})

it('takes one line that has the key for a row, and warns if its list has the key too', async () => {
  const order = await read('{"ID":7,"lines":[{"sku":1}]}')
  expect(order).toMatchObject({ rows: [['7', '[{"sku":1}]']], layout: { format: 'jsonl', warnings: [] } })
  const { rows, layout } = await read(`{"id":7,"items":[${first}]}`)
  expect([rows.length, layout.warnings[0].message]).toEqual([1, expect.stringContaining('"items", set json.path')])
  expect((await read('{"lines":[{"sku":1}]}', { name: 'orders/id=7/a.json' })).names).toEqual(['lines'])
})

it('with no key to go by, takes the longest array, unless the name says JSON Lines', async () => {
  const text = JSON.stringify({ links: [{}], items })
  expect(await read(text, { keyColumns: [] })).toMatchObject(ROWS)
  expect((await read(text, { keyColumns: [], name: 'a.jsonl' })).names).toEqual(['links', 'items'])
})

it.each(['[]', ' [\n]\n', '{"count":0,"items":[]}'])('%j is empty', async (text) => {
  expect(await read(text)).toMatchObject({ names: [], rows: [] })
})

it('says so when it takes an empty array for the rows, which it never does in JSON Lines', async () => {
  const text = '{"ident":2,"tags":[]}'
  const { warnings } = (await read(text)).layout
  expect(warnings).toMatchObject([{ code: 'json-no-rows', message: expect.stringContaining('"tags"') }])
  expect((await read(text, { name: 'a.jsonl' })).names).toEqual(['ident', 'tags'])
})

it('does not guess between two places that have the key, and its advice works', async () => {
  const text = JSON.stringify({ id: 9, added: items, removed: [{ id: 3 }] }, null, 2)
  await expect(read(text)).rejects.toThrow(/"added", "removed", the whole object, which is "\$".*json: {path: "added"}/)
  expect(await read(text, { json: { path: 'added' } })).toMatchObject(ROWS)
  expect((await read(text, { json: { path: '$' } })).names).toEqual(['id', 'added', 'removed'])
  await expect(read(text, { json: { path: 'rows' } })).rejects.toThrow('Set it to one of "added", "removed"')
})

it('refuses a document that is cut off at any byte', async () => {
  const text = Buffer.from(JSON.stringify({ n: -1.5, items, more: [true], last: null }, null, 1))
  for (let end = 1; end < text.length; end++) {
    await expect(read(text.subarray(0, end), { chunkBytes: 16 }), `${end}`).rejects.toThrow('may be cut off')
  }
})

it.each([
  [`[\n${first}\n${second}]`, 3],
  [`[\n${first},\n\n]`, 4],
  ['{"id":1,\n\n', 1],
  [`{"items":[${first}],\n"next":nil, "last": true, "pages": 1}`, 2],
])('names the line where %j stops being JSON', async (text, line) => {
  await expect(read(text, { chunkBytes: 16 })).rejects.toMatchObject({ code: 'bad-json', problems: [{ line }] })
})

it('names a bad row by its number, or keeps it with its text', async () => {
  const { table, write } = scratch()
  const text = `[${first}, null,\n {"id": 3, "v": "\\n", "v": 2}]`
  const refused = merge(table, write('a.json', text), { key: ['id'], at: '2024-01-01' })
  await expect(refused).rejects.toThrow(/row 2: It is not an object.*\n.*row 3: The field "v" occurs twice/)
  const [{ faults, textOf }] = (await chunksOf(text, { keepBadRows: true })).chunks
  expect(faults.map(({ row }) => textOf(row))).toEqual(['null', '{"id": 3, "v": "\\n", "v": 2}'])
})

it('streams one long line in small chunks', async () => {
  const text = JSON.stringify({ rows: Array.from({ length: 20_000 }, (_, id) => ({ id, v: 'é'.repeat(30) })) })
  const { rows, chunks, total } = await read(text, { name: 'export', chunkBytes: 2 ** 16 })
  expect([rows.length, rows.at(-1)[0], total]).toEqual([20_000, '19999', 0])
  expect(chunks).toBeGreaterThan(20)
})
