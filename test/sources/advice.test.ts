/** What a refusal advises when a source's columns do not fit the table. */
import { join } from 'node:path'
import { expect, it } from 'vitest'
import { suggestName } from '../../lib/columns/names.js'
import { STRING } from '../../lib/columns/types.js'
import { parseConfig } from '../../lib/config/parse.js'
import { merge } from '../../lib/index.js'
import { adviseRenames } from '../../lib/sources/renames.js'
import { inProcess, outputOf, scratch } from '../support/scd2.js'

import { bound } from './support.js'

it.each([
  [
    ['id', 'Alphabetic Code', 'Minor unit'],
    ['id', 'MinorUnit', 'AlphabeticCode'],
    '{"AlphabeticCode": "Alphabetic Code", "MinorUnit": "Minor unit"}',
  ],
  [
    ['Symbol', 'Security', 'Sector', 'HQ'],
    ['Ticker', 'Company', 'Sector', 'Seat'],
    '{"Ticker": "Symbol", "Company": "Security", "Seat": "HQ"}',
  ],
  [['id', 'town', 'zip'], ['id', 'zip', 'city'], '{"city": "town"}'],
  [['id', 'name'], ['added', 'id', 'customer_name', 'more'], '{"customer_name": "name"}'],
  [['id', 'name'], ['id'], undefined],
])('pairs the columns %j with %j', (known, now, expected) => {
  const { data } = bound(parseConfig({ key: ['id'] }), Object.fromEntries(now.map((name) => [name, STRING])))
  expect(/rename: (.*)\.$/.exec(adviseRenames(data, known))?.[1]).toBe(expected)
})

it.each([
  ['colour', 'color'],
  ['customerId', 'customer_id'],
  ['updated', 'updated_at'],
  ['sku', undefined],
  ['line3', undefined],
  ['price', undefined],
  ['b', undefined],
])('offers for %s only a name that is like it', (name, expected) => {
  const suggested = suggestName(name, ['a', 'id', 'color', 'customer_id', 'updated_at', 'line1', 'place'])
  expect(suggested).toBe(expected ? ` Did you mean "${expected}"?` : '')
})

it('refuses only the export that lacks the key, if the later ones have it', async () => {
  const { folder, table, write } = scratch()
  write('in/2024-01-01.csv', 'year,value\n2023,1\n')
  write('in/2024-01-02.csv', 'date,value\n2024-01,2\n')
  const { status, stderr } = await inProcess(['merge', table, join(folder, 'in'), '--key', 'date', '--keep-going'])
  expect(status).toBe(1)
  expect(stderr).toContain('rename: {"year": "date"}')
  expect(await outputOf(['show', table, '--format', 'csv'])).toContain('2024-01,2,2024-01-02')
})

it.each([
  ['long', '7', 'n/a', 'string'],
  ['int', '7', '5000000000', 'long'],
  ['decimal(12,2)', '7.25', '1.005', 'decimal(38,3)'],
  ['date', '2024-01-01', '2024-01-01 06:30:00', 'timestamp'],
])('advises an alter after which a stored %s takes %s and %s', async (type, first, next, advised) => {
  const { table, write } = scratch()
  await merge(table, write('2024-01-01.csv', `id,unit price\nk,${first}\n`), {
    config: { key: ['id'], types: { 'unit price': type } },
  })
  const source = write('2024-01-02.csv', `id,unit price\nk,${next}\n`)
  const [, flag] = /scd2 alter <table> --type '(.*)'/.exec((await inProcess(['merge', table, source])).stderr)
  expect(flag).toBe(`unit price=${advised}`)
  expect(await inProcess(['alter', table, '--type', flag])).toMatchObject({ status: 0 })
  await merge(table, source)
  expect(await outputOf(['show', table, '--format', 'csv', '--current'])).toContain(`k,${next},2024-01-02`)
})
