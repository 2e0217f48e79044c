import { expect, it } from 'vitest'
import { parseType } from '../../lib/columns/types.js'
import { formatTimestamp, jsonOf, textOf } from '../../lib/values/format.js'
import { list, map, struct } from './types.js'

it('prints timestamps as Date does, from the year 0 to 9999', () => {
  for (let ms = Date.parse('0000-01-01T00:00:00Z'); ms < Date.parse('+010000-01-01T00:00:00Z'); ms += 31_556_900_123) {
    const expected = new Date(ms).toISOString().replace('T', ' ').replace('Z', '000').replace('.000000', '')
    expect(formatTimestamp(BigInt(ms) * 1000n)).toBe(expected)
  }
})

it.each([
  ['date', 19844, 'dd/MM/yyyy', '01/05/2024'],
  ['date', 19844, 'EEE, d MMMM yy', 'Wed, 1 May 24'],
  ['timestamp', 1714588200000001n, 'dd.MM.yyyy', '01.05.2024 18:30:00.000001'],
  ['timestamp', 1714588200120000n, "yyyy-MM-dd 'at' h:mm:ss.SSS a", '2024-05-01 at 6:30:00.120 PM'],
  ['timestamp', 1714588200000000n, 'epoch-seconds', '1714588200'],
  ['long', 19844n, 'dd/MM/yyyy', '19844'],
])('prints a %s %s by the pattern %s', (type, cell, dateFormat, expected) => {
  expect(textOf(parseType(type), cell, { dateFormat })).toBe(expected)
})

it('writes JSON that keeps every digit', () => {
  const type = struct({ 'a"': list('double'), b: map('int', 'decimal(30,2)'), c: 'binary', d: 'float', e: 'string' })
  const cell = [[Number.NaN, 1e21, null], [[1, -(10n ** 25n) - 1n]], Uint8Array.of(0, 255), Math.fround(0.1), '\n']
  expect(jsonOf(type, cell)).toBe(
    '{"a\\"":["NaN",1e+21,null],"b":{"1":-100000000000000000000000.01},"c":"00ff","d":0.1,"e":"\\n"}',
  )
})
