import { gzipSync } from 'node:zlib'
import { expect, it } from 'vitest'
import { cellsOf } from '../../../lib/columns/cells.js'
import { chunksOf } from '../json/support.js'
import { readText } from '../text/read.js'

const read = (content, options) => readText(content, { name: 'data.jsonl', ...options })

it.each([
  ['9007199254740993', '9007199254740993'],
  ['-12345678901234567890.1230e-2', '-12345678901234567890.1230e-2'],
  ['true', 'true'],
  ['null', null],
  ['""', ''],
  ['" null "', ' null '],
  ['NaN', 'NaN'],
  ['"a\\n\\"\\u00e9\\ud83d\\ude00\\\\"', 'a\n"é😀\\'],
  ['{ "b" : [ 1.50 , { } , "\\u00e9 \\/ \\n" ] , "a" : null }', '{"b":[1.50,{},"é / \\n"],"a":null}'],
])('the value %s', async (json, cell) => {
  expect(await read(`{"v": ${json}, "w": 1}`)).toMatchObject({ rows: [[cell, '1']], total: 0 })
})

it('is known by its content, packed or not', async () => {
  const text = '\ufeff{"a":1}\r\n\r\n{"A ":2}\r\n'
  for (const content of [text, gzipSync(text), Buffer.from(text, 'utf16le')]) {
    expect(await read(content, { name: 'part-0' })).toMatchObject({ names: ['a'], rows: [['1'], ['2']], lines: [1, 3] })
  }
})

it('keeps a field that first appears on the last line of a large file', async () => {
  const text = `${`{"a":1,"b":"${'x'.repeat(100)}"}\n`.repeat(20_000)}{"late":true,"a":2}\n`
  const result = await read(text, { pieceBytes: 200_000 })
  expect(result.layout.pieces.length).toBeGreaterThan(4)
  expect(result).toMatchObject({ names: ['a', 'b', 'late'], wrongGuesses: 0 })
  expect([result.rows.length, result.rows.at(-1), result.lines.at(-1)]).toEqual([20_001, ['2', null, 'true'], 20_001])
})

it.each([
  ['{"a":1,}', 'not valid JSON'],
  ['{"a":01}', 'not valid JSON'],
  ['{"a":[1,]}', 'not valid JSON'],
  ['{"a":"\\x"}', 'not valid JSON'],
  ['{"a":1}{"a":2}', 'not valid JSON'],
  ['[1]', 'one whole object'],
  ['{"a":"x', 'cut off'],
  ['{"a":1,"A":2}', 'twice'],
  ['{"":1}', 'no name'],
  ['{"a":"\\ud83d"}', 'surrogate'],
  ['{"a":"\xe9"}', 'UTF-8'],
  [`{"a":${'['.repeat(65)}${']'.repeat(65)}}`, '64 levels'],
])('refuses the line %s', async (line, words) => {
  const result = await read(Buffer.from(`{"a":0}\n${line}\n{"a":3}\n`, 'latin1'))
  expect(result.rows).toEqual([['0'], ['3']])
  expect(result.problems).toEqual([expect.stringMatching(new RegExp(`^2: .*${words}`))])
})

it('refuses a file with no object in it, and one with too many fields', async () => {
  await expect(read('id,name\n1,a\n')).rejects.toThrow(/has no line that can be read:\n.*line 1: .*not valid JSON/)
  const wide = Array.from({ length: 10_001 }, (_, index) => `{"c${index}":1}\n`).join('')
  await expect(read(wide)).rejects.toThrow('10000 columns')
})

it('tells a field that is absent from one that is null', async () => {
  const { chunks } = await chunksOf('{"a":1,"b":null,"c":1}\n{"c":2,"a":2}\n{"c":3}', { markAbsent: true })
  expect(chunks[0].absent.map((marks) => marks && [...marks])).toEqual([[0, 0, 1], [0, 1, 1], undefined])
})

it('keeps a bad row with the cells that are sure, and its text as it was written', async () => {
  const lines = ['{"id":1,"v":"a\\tb"}', '{"v":"c\\td","id":2', '{"v":"\\ud83d","id":3}', '{"v":"\xe9","id":4}', 'no']
  const { chunks, outcomes } = await chunksOf(Buffer.from(lines.join('\r\n'), 'latin1'), { keepBadRows: true })
  const [{ columns, faults, textOf }] = chunks
  expect(columns.map(cellsOf)).toEqual([
    ['1', null, '3', '4', null],
    ['a\tb', 'c\td', null, null, null],
  ])
  expect(faults.map(({ row }) => row)).toEqual([1, 2, 3, 4])
  expect([0, 1, 2, 4].map(textOf)).toEqual([0, 1, 2, 4].map((row) => lines[row]))
  expect(outcomes[0].problems.total).toBe(0)
})

it('takes no field from a row that the filter skips, but for its own', async () => {
  const filter = { columns: ['Table'], keeps: ([table]) => table === 'a' }
  const [other, own] = ['{"x":{},"table":"b"}\n', '{"table":"a","y":[1],"z":"[1]"}\n']
  const { layout, outcomes } = await chunksOf(other + own, { filter })
  expect(layout).toMatchObject({ fields: [{ name: 'table' }, { name: 'y' }, { name: 'z' }], jsonFields: ['y'] })
  expect(outcomes).toMatchObject([{ outgrown: false, problems: { total: 0 } }])
  expect(await read(other, { filter })).toMatchObject({ names: ['table'], rows: [['b']] })
})

it.each([
  ['nothing new', '{"a":3}', false],
  ['a new field', '{"a":3,"late":1}', true],
  ['the first object of a field', '{"a":{}}', true],
])('a sample of a large file, with %s outside it', async (_, line, outgrown) => {
  const lines = `{"a":1,"b":"${'x'.repeat(1000)}"}\n`.repeat(1000)
  const text = `${lines.repeat(4)}${line}\n${lines}{"last":1}`
  const { layout, outcomes } = await chunksOf(text, { sample: true })
  expect(layout).toMatchObject({ sampled: true, fields: [{ name: 'a' }, { name: 'b' }, { name: 'last' }] })
  expect(outcomes).toMatchObject([{ outgrown }])
})

it('reads nullValues as null, but not inside an object', async () => {
  const { rows } = await read('{"a":"n\\u002fa","b":-999,"c":["n/a"],"d":"n/a "}', { nullValues: ['n/a', '-999'] })
  expect(rows).toEqual([[null, null, '["n/a"]', 'n/a ']])
})
