import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it } from 'vitest'
import { merge } from '../../../lib/index.js'
import { scratch } from '../../support/scd2.js'
import { checkpointsOf, expectTruth, FEEDS, filesOf, rowsAt } from './truth.js'

const config = { key: 'id', envelope: 'debezium' }

/** What a schema would have said. */
const typed = {
  ...config,
  types: {
    id: 'long',
    balance: 'decimal(12,2)',
    seen_at: 'timestamp',
    updated_at: 'timestamptz',
    active: 'boolean',
    ref: 'uuid',
  },
  formats: { born: 'epoch-days', seen_at: 'epoch-micros', avatar: 'base64' },
}

it.each([
  ['debezium-schemas', config, 6],
  ['debezium-plain', typed, 6],
  ['debezium-flat', typed, 5],
])('%s gives the truth, in time order and newest first, and again commits nothing', async (folder, config, count) => {
  for (const files of [filesOf(folder), filesOf(folder).reverse()]) {
    const table = join(scratch().folder, 'table')
    for (const file of files) await merge(table, file, { config })
    await expectTruth(table, count)
    for (const file of files) expect(await merge(table, file)).toMatchObject([{ committed: false }])
  }
})

it('a feed whose files are joined has the same truth, though its schema changes on the way', async () => {
  const { folder, write } = scratch()
  const text = filesOf('debezium-schemas').map((file) => readFileSync(file, 'utf8'))
  const notices = readFileSync(join(FEEDS, 'edge/transaction-topic-sample.json'), 'utf8')
  await merge(join(folder, 'table'), write('all.json', notices + text.reverse().join('')), { config })
  await expectTruth(join(folder, 'table'))
})

const ODDITIES = readFileSync(filesOf('edge/feed')[0], 'utf8').split('\n')
const [OLD, NEW] = [ODDITIES.slice(0, 10), ODDITIES.slice(10)]

it.each([
  ['in one file', [ODDITIES]],
  ['cut where its columns change', [OLD, NEW]],
  ['so cut, newest first', [NEW, OLD]],
])('of the oddities, whatever Debezium did send is right: %s', async (_, parts) => {
  const { table, write } = scratch()
  const summaries = []
  for (const [index, lines] of parts.entries())
    summaries.push(...(await merge(table, write(`${index}.json`, lines.join('\n')), { config })))
  expect(summaries.flatMap(({ warnings = [] }) => warnings)).toContainEqual({
    code: 'unavailable-value',
    count: 1,
    message: expect.stringMatching(/line 10: .*"big_text", "big_json", "big_bytes", "big_list" for the new key id=100/),
  })
  for (const { time, rows } of checkpointsOf('edge/truth')) {
    const sent = rows.map((row) => ({
      ...{ n: null, bits: null, amount: null, flag: null },
      ...row,
      // A default stands in for null, NaN is dropped, and a month is 30.4375 days.
      tier: row.tier ?? 'basic',
      ...('flag' in row
        ? { flag: '7', amount: row.amount === 'NaN' ? null : row.amount }
        : { n: row.n === 'NaN' ? null : row.n }),
      span: { '1 mon': '2629800000000', '1 year 2 mons': '36817200000000' }[row.span] ?? null,
      ...(row.id === '100' && { big_text: null, big_json: null, big_bytes: null, big_list: null }),
    }))
    expect(await rowsAt(table, time), time).toEqual(sent)
  }
})
