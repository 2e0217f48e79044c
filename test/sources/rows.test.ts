import { join } from 'node:path'
import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { cellsOf, columnOf } from '../../lib/columns/cells.js'
import { suggestName } from '../../lib/columns/names.js'
import { LONG, STRING } from '../../lib/columns/types.js'
import { parseConfig } from '../../lib/config/parse.js'
import { joinSequence, sequenceKey } from '../../lib/history/sequence.js'
import { importHistory, merge } from '../../lib/index.js'
import { bind } from '../../lib/sources/binding.js'
import { adviseRenames } from '../../lib/sources/renames.js'
import { sequencesOf } from '../../lib/sources/sequences.js'
import { contextOf } from '../../lib/sources/work.js'
import { connectDuckDb } from '../support/duckdb.js'
import { search } from '../support/random.js'
import { inProcess, outputOf, scratch } from '../support/scd2.js'

const duck = await connectDuckDb()

function bound(config, types) {
  const fields = Object.entries(types).map(([name, type]) => ({ id: 0, name, type }))
  return bind(config, false, { uri: 'file', folderValues: {} }, fields)
}

const show = (table, ...flags) => outputOf(['show', table, '--format', 'csv', ...flags])

it('writes sequences in the stored form, whichever way it takes', () => {
  const config = parseConfig({ key: ['id'], sequenceColumn: ['a', 'b'] })
  const binding = bound(config, { a: STRING, b: LONG })
  const context = contextOf({ kind: 'changes', config, fields: [], time: '0' }, binding, { format: 'csv' }, true)
  const text = fc.oneof(fc.stringMatching(/^[- ]?0{0,3}\d{0,45}(\.\d)?$/), fc.string({ unit: 'grapheme' }))
  const long = fc.oneof(fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n), fc.bigInt(0n, 2n ** 53n), fc.bigInt(-1n, 1001n))
  const agree = (rows) => {
    const columns = [STRING, LONG].map((type, part) =>
      columnOf(
        type,
        rows.map((row) => row[part]),
      ),
    )
    const keyOf = (cell) => (cell === null || cell === '' ? null : sequenceKey(String(cell)))
    const written = sequencesOf({ ...context, columns, places: new Int32Array(rows.length), findings: [] })
    expect(cellsOf(written)).toEqual(rows.map((row) => joinSequence(row.map(keyOf))))
  }
  fc.assert(fc.property(fc.array(fc.tuple(fc.option(text), fc.option(long)), { size: 'large' }), agree), search(100))
})

describe('a history that show wrote', () => {
  const types = { n: 'decimal(12,2)', x: 'double', day: 'date', at: 'timestamptz', bytes: 'binary' }
  const rows = [
    { id: 1, text: '', n: 1.5, x: 'NaN', day: 'infinity', at: '2024-10-27T01:30:00Z', bytes: '' },
    { id: 2, text: ' padded ', x: '-0', day: '0001-01-01', at: '-infinity', bytes: '00ff' },
    { id: 3, text: '=1+1\r\n"two", lines' },
    { id: 4, text: null, n: null },
  ]

  it.each([
    ['csv', { type: 'timestamp' }, { dialect: 'scd2' }],
    ['csv', { type: 'date' }, { dialect: 'scd2' }],
    ['jsonl', { type: 'timestamptz', openEnd: '9999-12-31' }, {}],
    ['parquet', { type: 'timestamp' }, {}],
  ])('as %s with %j is imported as it was', async (format, validity, csv) => {
    const { folder, table, write } = scratch()
    const config = { key: ['id'], types, validity, timeZone: 'America/New_York' }
    const lines = (some) => some.map((row) => JSON.stringify(row)).join('\n')
    await merge(table, [write('2024-05-01.jsonl', lines(rows)), write('2024-11-03T0130.jsonl', lines(rows.slice(1)))], {
      config,
    })
    const [exported, copy] = [join(folder, `export.${format}`), join(folder, 'copy')]
    await show(table, '--format', format, '--output', exported)
    await importHistory(copy, exported, { config: { ...config, csv } })
    const original = await show(table, '--format', 'jsonl')
    expect(original).toContain('"day":"infinity","at":"2024-10-27 01:30:00","bytes":""')
    expect(await show(copy, '--format', 'jsonl')).toBe(original)
  })
})

it("reads Parquet's integers by their formats, and exchanges infinities with DuckDB", async () => {
  const { folder, table } = scratch()
  const source = join(folder, 'feed.parquet')
  await duck.run(`COPY (FROM (VALUES
    (1, 7338, 1714557600000, '\\x00\\x99'::BLOB, 'infinity'::DATE, 'infinity'::TIMESTAMP),
    (1, 7339, 1714557600000, '\\x00\\x0A'::BLOB, NULL, NULL),
    (2, NULL, 1714557600001, NULL, '-infinity'::DATE, '-infinity'::TIMESTAMP)) t(id, born, t, lsn, day, seen)) TO '${source}'`)
  const formats = { born: 'epoch-days', t: 'epoch-millis', lsn: 'hex' }
  await merge(table, source, {
    config: { key: ['id'], mode: 'changes', timeColumn: 't', sequenceColumn: 'lsn', formats },
  })
  const stored = await duck.runAndReadAll(`SELECT concat_ws(',', id, born, day, seen, valid_from)
    FROM read_parquet('${table}/data/**/*.parquet', union_by_name = true) WHERE is_current ORDER BY id`)
  expect(stored.getRows().flat()).toEqual([
    '1,1990-02-03,infinity,infinity,2024-05-01 10:00:00',
    '2,-infinity,-infinity,2024-05-01 10:00:00.001',
  ])
  expect(await show(table, '--where', 'day=infinity')).toContain('\n1,1990-02-03,infinity,infinity,')
})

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

it.each([
  [{ scope: ['shop'] }, 'scope: "shop" is not in the key'],
  [{ scope: ['ID'] }, 'scope: must leave out a column of the key'],
  [{ fillNulls: ['id'] }, 'fillNulls: "id" is also in key'],
  [{ formats: { t: 'epoch' } }, 'epoch-nanos'],
  [{ formats: { t: 'base64' }, types: { T: 'date' } }, 'formats.t: a column of type date cannot be read as base64'],
  [{ formats: { t: 'yyyy-MM HH' } }, 'has no day'],
  [{ truncateValues: ['t'] }, 'truncateValues: needs an operationColumn'],
  [{ operationColumn: 'op', beforeValues: ['x'], truncateValues: ['X'] }, 'is also in truncateValues'],
  [{ deletedAtColumn: 'gone', track: ['gone'] }, 'deletedAtColumn: "gone" is also in track'],
  [{ importTimeZone: 'Mars/Olympus' }, 'importTimeZone'],
  [{ sequenceColumn: [] }, 'sequenceColumn'],
])('refuses the settings %j', (settings, mistake) => {
  expect(() => parseConfig({ key: ['id'], ...settings })).toThrow(mistake)
})

it('warns of a doubtful time once, with its line and key', async () => {
  const { table, write } = scratch()
  const source = write('feed_2024-01-01.csv', 'id,t\na,2024-01-01\nb,2204-01-01\nc,2205-01-01\n')
  const [{ warnings }] = await merge(table, source, { config: { key: ['id'], mode: 'changes', timeColumn: 't' } })
  expect(warnings).toEqual([
    { code: 'dated-after-batch', count: 2, message: expect.stringMatching(/line 3: .*id="b".*2204-01-01/) },
  ])
})

it('refuses only the export that lacks the key, if the later ones have it', async () => {
  const { folder, table, write } = scratch()
  write('in/2024-01-01.csv', 'year,value\n2023,1\n')
  write('in/2024-01-02.csv', 'date,value\n2024-01,2\n')
  const { status, stderr } = await inProcess(['merge', table, join(folder, 'in'), '--key', 'date', '--keep-going'])
  expect(status).toBe(1)
  expect(stderr).toContain('rename: {"year": "date"}')
  expect(await show(table)).toContain('2024-01,2,2024-01-02')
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
  expect(await show(table, '--current')).toContain(`k,${next},2024-01-02`)
})
