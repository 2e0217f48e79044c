import fc from 'fast-check'
import { expect, test } from 'vitest'
import { bytesOf } from '../../lib/columns/column.js'
import { addPlaces, discardSet, emptySet, findIn, placesOf } from '../../lib/columns/fingerprint-set.js'
import { search } from '../support/random.js'

// Few values for each word, so that chains are long and many differ in one bit only.
const word = fc.constantFrom(0, 1, 2, 2 ** 12, -(2 ** 31))
const some = (maxLength) => fc.array(fc.tuple(word, word, word, word), { maxLength, size: 'max' })
const asBytes = (fingerprints) => bytesOf(Int32Array.from(fingerprints.flat()))

test('a set has the fingerprints that were added to it, and none of the sets before it', () => {
  const property = fc.property(some(300), some(20), some(2500), (added, leftOut, wanted) => {
    const set = emptySet(leftOut.length + added.length)
    placesOf(set, 0, leftOut.length).set(asBytes(leftOut))
    placesOf(set, leftOut.length, added.length).set(asBytes(added))
    addPlaces(set, leftOut.length, added.length)
    const known = new Set(added.filter((words) => words.some(Boolean)).map(String))
    expect([...findIn(set, asBytes(wanted))]).toEqual(wanted.map((words) => Number(known.has(String(words)))))
    discardSet(set)
  })
  fc.assert(property, search(40))
})

test('a set takes over the memory of one that was discarded, but not of one in use', () => {
  const first = emptySet(1000)
  expect(emptySet(1000).memory).not.toBe(first.memory)
  discardSet(first)
  expect(emptySet(1500).memory).toBe(first.memory)
  expect(emptySet(1000).memory).not.toBe(first.memory)
})
