import { gzipSync } from 'node:zlib'
import { expect, it } from 'vitest'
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
  await expect(read('id,name\n1,a\n')).rejects.toThrow('is not JSON Lines')
  const wide = Array.from({ length: 10_001 }, (_, index) => `{"c${index}":1}\n`).join('')
  await expect(read(wide)).rejects.toThrow('10000 columns')
})
