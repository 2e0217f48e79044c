import fc from 'fast-check'
import { expect, test } from 'vitest'
import { cellsOf, columnOf } from '../../lib/columns/cells.js'
import { equality, markDifferences } from '../../lib/columns/compare.js'
import { encodeKeys } from '../../lib/columns/encode-keys.js'
import { concat, NO_ROW, take } from '../../lib/columns/gather.js'
import { keyText, matchingRows, rowsInRange } from '../../lib/columns/keys.js'
import { groupByKey, sortedKeys } from '../../lib/columns/order.js'
import { BINARY, DOUBLE, INT, LONG, STRING } from '../../lib/columns/types.js'
import { connectDuckDb } from '../support/duckdb.js'

const seeded = { seed: 20240501 }
const orNull = (arbitrary) => fc.option(arbitrary, { freq: 8 })
const decimal = (precision) => ({ kind: 'decimal', precision, scale: 0 })

function groupsOf(keys) {
  const { order, starts } = groupByKey(keys)
  return Array.from(starts.subarray(1), (end, group) => [...order.subarray(starts[group], end)])
}

test('keys sort and group as DuckDB sorts and groups their columns', async () => {
  const connection = await connectDuckDb()
  const row = fc.tuple(
    orNull(fc.string({ unit: fc.constantFrom('\0', 'a', 'é', '\uffff', '😀'), maxLength: 2 })),
    orNull(fc.constantFrom(Number.NaN, -Infinity, -1.5, -0, 0, 5e-324, 2, Infinity)),
    orNull(fc.constantFrom(-(2n ** 63n), -1n, 0n, 2n ** 31n, 2n ** 63n - 1n)),
    orNull(fc.constantFrom(1n - 10n ** 38n, -1n, 2n ** 64n, 10n ** 38n - 1n)),
    orNull(fc.string({ unit: fc.constantFrom('\0', 'b'), maxLength: 2 })),
  )
  const rows = fc.sample(row, { ...seeded, numRuns: 1500 })
  const text = (cell) => (cell === null ? 'NULL' : `decode(from_hex('${Buffer.from(cell).toString('hex')}'))`)
  const number = (cell, type) => (cell === null ? 'NULL' : `'${cell}'::${type}`)
  const values = rows.map(
    ([a, b, c, d, e], index) =>
      `(${[index, text(a), number(b, 'DOUBLE'), number(c, 'BIGINT'), number(d, 'HUGEINT'), text(e)]})`,
  )
  const expected = await connection.runAndReadAll(
    `SET default_null_order = 'nulls_first';
     SELECT list(i ORDER BY i) FROM (VALUES ${values}) t(i, a, b, c, d, e) GROUP BY a, b, c, d, e ORDER BY a, b, c, d, e`,
  )
  const columns = [STRING, DOUBLE, LONG, decimal(38), STRING].map((type, part) =>
    columnOf(
      type,
      rows.map((cells) => cells[part]),
    ),
  )
  expect(groupsOf(encodeKeys(columns))).toEqual(expected.getRowsJS().map(([group]) => group))
})

test('a key is the same after its column is widened', () => {
  const texts = (type, cells) => cells.map((_, row) => keyText(encodeKeys([columnOf(type, cells)]), row))
  expect(texts(INT, [-7, 0, 7, null])).toEqual(texts(LONG, [-7n, 0n, 7n, null]))
  expect(texts({ kind: 'float' }, [-1.5, 0.25])).toEqual(texts(DOUBLE, [-1.5, 0.25]))
  expect(texts(decimal(9), [-7n, 7n])).toEqual(texts(decimal(38), [-7n, 7n]))
})

const anyBytes = fc.tuple(fc.constantFrom(0, 3, 9), fc.array(fc.constantFrom(0, 0, 1, 128, 255), { maxLength: 7 }))
const anyKeys = fc.array(
  anyBytes.map(([shared, rest]) => Uint8Array.from([...Array(shared).fill(0), ...rest])),
  { maxLength: 3000, size: 'max' },
)

test('the radix sort agrees with a plain stable sort, on keys with shared and zero bytes', () => {
  const property = fc.property(anyKeys, (keys) => {
    const byKey = new Map()
    for (const row of [...keys.keys()].sort((a, b) => Buffer.compare(keys[a], keys[b]))) {
      byKey.set(String(keys[row]), [...(byKey.get(String(keys[row])) ?? []), row])
    }
    expect(groupsOf(columnOf(BINARY, keys))).toEqual([...byKey.values()])
  })
  fc.assert(property, { ...seeded, numRuns: 30 })
})

test('a look-up finds every row of the wanted keys', () => {
  const property = fc.property(anyKeys, anyKeys, fc.nat(40), (stored, wanted, count) => {
    const [keys, few] = [stored, wanted.slice(0, count)].map((cells) => sortedKeys(columnOf(BINARY, cells)))
    const texts = new Set(cellsOf(few).map(String))
    expect([...matchingRows(keys, few)]).toEqual(
      cellsOf(keys).flatMap((key, row) => (texts.has(String(key)) ? row : [])),
    )
  })
  fc.assert(property, { ...seeded, numRuns: 20 })
})

test('taking and joining keep every value', () => {
  const cells = fc.array(orNull(fc.string({ unit: 'binary', maxLength: 80, size: 'max' })))
  const property = fc.property(cells, cells, (first, second) => {
    const all = [...first, ...second]
    const rows = Int32Array.from([NO_ROW, ...all.keys()]).reverse()
    const joined = concat(STRING, [columnOf(STRING, first), columnOf(STRING, second)])
    expect(cellsOf(take(joined, rows))).toEqual([...all.toReversed(), null])
  })
  fc.assert(property, seeded)
})

const field = (name, type) => ({ id: 0, name, type })
const MAP = { kind: 'map', key: field('key', STRING), value: field('value', DOUBLE) }
const LIST = { kind: 'list', element: field('element', STRING) }

test.each([
  ['null and null', STRING, null, null, true],
  ['null and empty text', STRING, null, '', false],
  ['null and zero', LONG, null, 0n, false],
  ['NaN and NaN', DOUBLE, Number.NaN, -Number.NaN, true],
  ['zero and minus zero', DOUBLE, 0, -0, true],
  ['neighbours beyond 2^53', LONG, 2n ** 53n, 2n ** 53n + 1n, false],
  ['decimals that differ in the high word', decimal(38), 1n, 2n ** 100n + 1n, false],
  ['text that differs in its last byte', STRING, 'abcdefghi', 'abcdefghj', false],
  [
    'maps in another order',
    MAP,
    [
      ['a', 0],
      ['b', 2],
    ],
    [
      ['b', 2],
      ['a', -0],
    ],
    true,
  ],
  [
    'maps with swapped values',
    MAP,
    [
      ['a', 1],
      ['b', 2],
    ],
    [
      ['a', 2],
      ['b', 1],
    ],
    false,
  ],
  ['lists that would run together', LIST, ['a', 'b'], ['a,b'], false],
  ['a null element and its name', LIST, [null], ['null'], false],
])('comparing %s', (_, type, a, b, same) => {
  const column = columnOf(type, [a, b])
  const differs = new Uint8Array(1)
  markDifferences([column], Int32Array.of(0), Int32Array.of(1), differs)
  expect([equality(column)(0, 1), differs[0] === 0]).toEqual([same, same])
})

test('any number of keys sort stably by their bytes, and are found in a range', () => {
  const anyKey = fc
    .array(fc.constantFrom(0, 0x30, 0x31, 0x39, 0xff), { maxLength: 11 })
    .map((bytes) => Buffer.from(bytes).toString('hex'))
  const anyKeys = fc
    .constantFrom(6, 70, 300, 5000)
    .chain((maxLength) => fc.array(anyKey, { minLength: 1, maxLength, size: 'max' }))
  const end = fc.option(anyKey, { nil: undefined })
  const property = fc.property(anyKeys, end, end, (texts, from, to) => {
    const keys = columnOf(
      BINARY,
      texts.map((text) => Buffer.from(text, 'hex')),
    )
    const rows = [...texts.keys()]
    const sorted = [...new Set(texts)].sort()
    const groups = groupsOf(keys)
    expect(groups.map(([row]) => texts[row])).toEqual(sorted)
    expect(groups.flat()).toEqual(rows.toSorted((a, b) => Number(texts[a] > texts[b]) - Number(texts[a] < texts[b])))
    const isWithin = (row) => texts[row] >= (from ?? '') && (to === undefined || texts[row] < to)
    expect([...rowsInRange(keys, { from, to })]).toEqual(rows.filter(isWithin))
  })
  fc.assert(property, { ...seeded, numRuns: 60 })
})
