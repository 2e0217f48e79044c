import { expect, it } from 'vitest'
import { cellsOf, columnOf } from '../../lib/columns/cells.js'
import { parseType, typeName } from '../../lib/columns/types.js'
import { widen, widerType } from '../../lib/values/widen.js'
import { list, map, struct } from './types.js'

it.each([
  ['int', 'long', 'long'],
  ['long', 'int', 'long'],
  ['float', 'double', 'double'],
  ['decimal(5,2)', 'decimal(20,2)', 'decimal(20,2)'],
  ['decimal(5,2)', 'decimal(5,1)', 'decimal(6,2)'],
  ['decimal(5,2)', 'decimal(5,3)', undefined],
  ['decimal(38,2)', 'decimal(38,0)', undefined],
  ['int', 'double', undefined],
  ['timestamp', 'timestamptz', undefined],
])('a column of %s and a source of %s need %s', (table, source, expected) => {
  const type = widerType(parseType(table), parseType(source))
  expect(type && typeName(type)).toBe(expected)
})

it.each([
  ['int', 'long', [-2147483648, null, 5], [-2147483648n, null, 5n]],
  ['float', 'double', [0.5, null], [0.5, null]],
  ['decimal(18,2)', 'decimal(19,2)', [-(10n ** 18n) + 1n, null, 2n ** 31n], [-(10n ** 18n) + 1n, null, 2n ** 31n]],
  ['decimal(18,0)', 'decimal(38,20)', [-15n, null], [-15n * 10n ** 20n, null]],
])('widens %s to %s', (from, to, cells, expected) => {
  expect(cellsOf(widen(columnOf(parseType(from), cells), parseType(to)))).toEqual(expected)
})

it('matches the fields of a struct by name, keeps their ids and appends new ones', () => {
  const source = list(struct({ c: 'string', B: map('string', 'int') }))
  const type = widerType(list(struct({ a: 'date', b: map('string', 'long') }, 7)), source)
  expect(typeName(type)).toBe('list<struct<a: date, b: map<string, long>, c: string>>')
  expect(type.element.type.fields.map(({ id }) => id)).toEqual([7, 8, 0])
  const widened = widen(columnOf(source, [[['x', [['k', -1]]], null], null]), type)
  expect(cellsOf(widened)).toEqual([[[null, [['k', -1n]], 'x'], null], null])
})

it('does not change the key of a map, which Iceberg forbids', () => {
  expect(widerType(map('int', 'int'), map('long', 'int'))).toBeUndefined()
  expect(typeName(widerType(map('long', 'int'), map('int', 'long')))).toBe('map<long, long>')
})

it('shares the bytes when only the type object changes', () => {
  const column = columnOf(struct({ a: 'decimal(5,2)' }), [[1n]])
  expect(widen(column, struct({ A: 'decimal(9,2)' }, 3)).data).toBe(column.data)
})
