import { join } from 'node:path'
import { describe, expect, it } from 'vitest'
import { importHistory, merge } from '../../lib/index.js'
import { connectDuckDb } from '../support/duckdb.js'
import { outputOf, scratch } from '../support/scd2.js'

const duck = await connectDuckDb()

const show = (table, ...flags) => outputOf(['show', table, '--format', 'csv', ...flags])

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

it('warns of a doubtful time once, with its line and key', async () => {
  const { table, write } = scratch()
  const source = write('feed_2024-01-01.csv', 'id,t\na,2024-01-01\nb,2204-01-01\nc,2205-01-01\n')
  const [{ warnings }] = await merge(table, source, { config: { key: ['id'], mode: 'changes', timeColumn: 't' } })
  expect(warnings).toEqual([
    { code: 'dated-after-batch', count: 2, message: expect.stringMatching(/line 3: .*id="b".*2204-01-01/) },
  ])
})
