import fc from 'fast-check'
import { expect, test } from 'vitest'
import { readText } from '../text/read.js'

const PLAIN = ['1', 'abc', 'two words', 'é', '', 'NULL', 'a'.repeat(40), '"in quotes"', '""', '"NULL"', 'a"b', '"a;b"']
const ODD = [
  'long'.repeat(700),
  ' x',
  ' "q"',
  ' NULL ',
  ' a ',
  ' #',
  'x ',
  ' ',
  '" "',
  '"a""b"',
  '"a\\"b"',
  '"a\nb"',
  'a\tb',
  '"open',
  '"a"b',
  '#',
  'a',
  '\ufeffa',
  'b',
  'c',
]

const cell = fc.oneof({ arbitrary: fc.constantFrom(...PLAIN), weight: 12 }, fc.constantFrom(...ODD))
const row = fc.oneof(
  { arbitrary: fc.array(cell, { minLength: 3, maxLength: 3 }), weight: 20 },
  fc.array(cell, { maxLength: 4 }),
  fc.constant(['a', 'b', 'c']),
)
const settings = fc.record({
  nullValues: fc.constantFrom([''], ['', 'NULL'], []),
  trim: fc.boolean(),
  quote: fc.constantFrom('"', ''),
  comment: fc.constantFrom(undefined, '#'),
  escape: fc.constantFrom('"', '\\', 'none'),
  skipFooter: fc.constantFrom(undefined, 1),
})

// The kernel takes only a delimiter of one byte, so with one of two the scanner reads every row.
test('the kernel reads rows as the scanner does', async () => {
  let rowsRead = 0
  const rows = fc.array(row, { maxLength: 150, size: 'max' })
  const ending = fc.constantFrom('\n', '\r\n', '\r')
  const property = fc.asyncProperty(rows, ending, settings, fc.boolean(), async (rows, end, csv, keepBadRows) => {
    const readWith = async (delimiter) => {
      const text = [['a', 'b', 'c'], ...rows].map((cells) => cells.join(';') + end).join('')
      const options = { csv: { ...csv, delimiter, headerLine: 1 }, keepBadRows }
      const { layout: _, chunks: __, ...read } = await readText(text.replaceAll(';', delimiter), options)
      rowsRead += read.rows.length
      return JSON.stringify(read).replaceAll(delimiter, ';')
    }
    expect(await readWith(';')).toBe(await readWith('¦'))
  })
  await fc.assert(property, { seed: 1, numRuns: 300 })
  expect(rowsRead).toBeGreaterThan(10_000)
})
