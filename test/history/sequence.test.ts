import fc from 'fast-check'
import { expect, test } from 'vitest'
import { sequenceKey } from '../../lib/history/sequence.js'

const order = (a, b) => Number(a > b) - Number(a < b)

test('integers of any length order by value', () => {
  const anyInteger = fc.bigInt(-(10n ** 45n), 10n ** 45n)
  const property = fc.property(anyInteger, anyInteger, (a, b) => {
    expect(order(sequenceKey(String(a), false), sequenceKey(String(b), false))).toBe(order(a, b))
  })
  fc.assert(property, { seed: 1 })
  expect(new Set(['7', '007', '+7'].map((text) => sequenceKey(text, false))).size).toBe(1)
})

test.each([
  ['text', false, ['9', '10', '1.10', '1.9', 'a', '\uffff', '😀']],
  ['numbers of a numeric type', true, ['-10', '-1.5', '-1', '-0.5', '0', '1.10', '1.9', '10']],
])('%s', (_, numeric, sorted) => {
  expect(sorted.toReversed().sort((a, b) => order(sequenceKey(a, numeric), sequenceKey(b, numeric)))).toEqual(sorted)
})
