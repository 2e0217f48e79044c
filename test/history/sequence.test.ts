import fc from 'fast-check'
import { expect, test } from 'vitest'
import { joinSequence, sequenceKey } from '../../lib/history/sequence.js'

const order = (a, b) => Number(a > b) - Number(a < b)

test('integers of any length order by value', () => {
  const anyInteger = fc.bigInt(-(10n ** 45n), 10n ** 45n)
  const property = fc.property(anyInteger, anyInteger, (a, b) => {
    expect(order(sequenceKey(String(a)), sequenceKey(String(b)))).toBe(order(a, b))
  })
  fc.assert(property, { seed: 1 })
  expect(new Set(['7', '007', '+7'].map((text) => sequenceKey(text))).size).toBe(1)
})

test('numbers with fractions order by value, and before text', () => {
  const sorted = ['-10', '-1.5', '-1', '-0.5', '0', '1.10', '1.9', '9.5', '10', '1.2.3', 'a', '\uffff', '😀']
  expect(sorted.toReversed().sort((a, b) => order(sequenceKey(a), sequenceKey(b)))).toEqual(sorted)
})

test('several columns order by the first, then the next', () => {
  const sorted = [
    [null, '9'],
    ['1', null],
    ['1', '9'],
    ['1', '10'],
    ['1.5', '0'],
    ['a', 'z'],
    ['ab', '0'],
  ]
  const keyOf = (parts) => joinSequence(parts.map((part) => part && sequenceKey(part)))
  expect(sorted.toReversed().sort((a, b) => order(keyOf(a), keyOf(b)))).toEqual(sorted)
})
