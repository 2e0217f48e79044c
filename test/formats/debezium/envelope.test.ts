import { readFileSync } from 'node:fs'
import { expect, it } from 'vitest'
import { merge } from '../../../lib/index.js'
import { inProcess, scratch } from '../../support/scd2.js'
import { chunksOf } from '../json/support.js'
import { event, readEvents } from './events.js'
import { filesOf, rowsAt } from './truth.js'

const config = { key: 'id', envelope: 'debezium' }
const row = (id, v = 'a') => ({ id, v })
const shown = async (table) => (await rowsAt(table, '2030-01-01')).map(({ id, v }) => `${id},${v}`)

it.each([
  ['Postgres', { lsn: 24023128 }, ['24023128']],
  ['an incremental snapshot', { lsn: null, sequence: '["7","8"]' }, ['8']],
  ['MySQL', { file: 'mysql-bin.000003', pos: 154, row: 0 }, ['000003', '154', '0']],
  [
    'SQL Server',
    { commit_lsn: '00000027:00000758:000a', change_lsn: null, event_serial_no: 2 },
    [`${0x27_00000758_000an}`, null, '2'],
  ],
  [
    'Oracle',
    { scn: '5', commit_scn: '9', rs_id: ' 0x001234.00012345.0124 ', ssn: 1, txSeq: 3 },
    ['9', '5', `${0x1234_00012345_0124n}`, '1', '3'],
  ],
  ["Oracle's snapshot", { scn: '5', commit_scn: null }, ['5', '5', null, null, null]],
  ['another database', {}, []],
])('the position in %s', async (_, source, position) => {
  const { positions } = await readEvents([event('c', row(1), { source: { lsn: undefined, ...source } })])
  expect(positions).toEqual([position])
})

const MYSQL = { connector: 'mysql', lsn: undefined, file: 'bin.999999', pos: 4, row: 0 }

it.each([
  ['the commit, to the microsecond', 'c', { ts_us: 1714557600000123 }, '10:00:00.000123'],
  ["Oracle's commit", 'c', { commit_ts_ms: 1714557605000 }, '10:00:05'],
  ["the second of MySQL's snapshot", 'r', { ...MYSQL, ts_ms: 1714557600700 }, '10:00:00'],
  ["the connector's, where the source has none", 'r', { ...MYSQL, ts_ms: 0 }, '10:00:09'],
])('the time is %s', async (_, op, source, time) => {
  expect((await readEvents([event(op, row(1), { source })])).times).toEqual([`2024-05-01 ${time}`])
})

it("orders one second of MySQL's changes by file, position and row", async () => {
  const { table, write } = scratch()
  const at = (v, source) => event('u', row(1, v), { source: { ...MYSQL, ...source } })
  const lines = [
    at('last', { file: 'bin.1000000', pos: 10, row: 10 }),
    at('c', { file: 'bin.1000000', pos: 10, row: 9 }),
  ]
  lines.push(at('b', { file: 'bin.1000000', pos: 9, row: 11 }), at('a', { pos: 500 }))
  await merge(table, write('a.json', lines.join('\n')), { config })
  expect(await shown(table)).toEqual(['1,last'])
})

it('takes no notice for a row', async () => {
  const notices = [
    'null',
    '{"schema":null,"payload":null}',
    '{"ts_ms":1714557600000}',
    '{"schema":{"type":"struct"},"payload":{"ts_ms":1714557600000}}',
    '{"status":"END","id":"571:53195832","ts_ms":1,"event_count":2,"data_collections":[{"event_count":2}]}',
    '{"source":{"table":"other"},"databaseName":"shop","ddl":"DROP TABLE other","tableChanges":[]}',
    event('m', undefined, { source: { table: '' }, message: { prefix: 'p', content: 'Ymfy' } }),
  ]
  expect(await readEvents([...notices, event('c', row(1))])).toMatchObject({ problems: [], lines: [8] })
  expect(await readEvents(notices)).toMatchObject({ problems: [], names: [] })
})

it('trusts only the key of a delete, and ends the old key of an update', async () => {
  const { rows, operations } = await readEvents([
    event('d', null, { before: row(1, 'default') }),
    event('u', row(2, 'b'), { before: row(2) }),
    event('u', row(4, 'b'), { before: row(3) }),
    event('t', undefined),
  ])
  expect(operations).toEqual(['delete', 'upsert', 'before', 'upsert', 'truncate'])
  expect(rows).toEqual([row('1', null), row('2', 'b'), row('3', null), row('4', 'b'), row(null, null)])
})

it("follows a key that is not the source table's", async () => {
  const { table, write } = scratch()
  const update = (from, to, second) =>
    event('u', row(1, to), { before: row(1, from), source: { ts_ms: 1714557600000 + 1000 * second } })
  const lines = [event('c', row(1, 'a')), update('a', 'b', 1), update('b', 'B', 2)]
  await merge(table, write('a.json', lines.join('\n')), { config: { ...config, key: 'v', normalize: { v: 'lower' } } })
  expect(await shown(table)).toEqual(['1,b'])
})

const P = '__debezium_unavailable_value'

it.each(
  [[P], [btoa(P)], [[P]], [[btoa(P)]], [[...Buffer.from(P)]], [{ [P]: P }], [JSON.stringify({ [P]: P })]].map((one) => [
    one[0],
  ]),
)('the placeholder %j is as before in an update, and null with a warning in a new row', async (v) => {
  const lines = [event('u', row(1, v)), event('c', row(2, v)), event('u', row(3, `${P}s`))]
  const { chunks, outcomes } = await chunksOf(lines.join('\n'), { envelope: 'debezium', keyColumns: ['id'] })
  expect([[...chunks[0].columns[1].valid], [...chunks[0].unseen[1]]]).toEqual([
    [0, 0, 1],
    [1, 0, 0],
  ])
  expect(outcomes[0].warnings).toMatchObject([
    { code: 'unavailable-value', place: 2, message: expect.stringContaining('id=2') },
  ])
})

it('reads a flattened row beside its schema', async () => {
  const types = { id: 'int32', photo: 'bytes', __op: 'string', __source_ts_ms: 'int64', __lsn: 'int64' }
  const schema = { type: 'struct', fields: Object.entries(types).map(([field, type]) => ({ field, type })) }
  const lines = ['c', 'd'].map((__op) => ({ id: 1, photo: '1234', __op, __source_ts_ms: 1714557600000, __lsn: 7 }))
  expect(await readEvents(lines.map((payload) => JSON.stringify({ payload, schema })))).toMatchObject({
    types: { id: 'int', photo: 'binary' },
    rows: [{ photo: 'd76df8' }, { photo: null }],
    operations: ['upsert', 'delete'],
    positions: [['7'], ['7']],
  })
})

it('gives the same rows in any pieces, as an array, and pretty-printed', async () => {
  const text = filesOf('debezium-schemas')
    .map((file) => readFileSync(file, 'utf8'))
    .join('')
  const essence = ({ types, rows, operations, times, positions, problems }) => ({
    types,
    rows,
    operations,
    times,
    positions,
    problems,
  })
  const whole = essence(await readEvents(text))
  const cut = await readEvents(text, { pieceBytes: 5000, chunkBytes: 20_000 })
  expect(cut.layout.pieces.length).toBeGreaterThan(5)
  expect(essence(cut)).toEqual(whole)
  expect(essence(await readEvents(`[${text.trim().replaceAll('\n', ',')}]`, { chunkBytes: 3000 }))).toEqual(whole)
  expect(essence(await readEvents(text.replaceAll(',"payload":{', ',\n  "payload": {\n')))).toEqual(whole)
})

it.each([
  ['an unknown operation', event('x', row(2)), 'operation "x" is not known'],
  ['an unknown envelope', '{"type":"insert","status":"new","id":2}', 'no Debezium event'],
  ['a cut-off line', event('c', row(2)).slice(0, -30), 'cut off'],
  ['an update with no row', event('u', null), 'no row in "after"'],
  ['a delete with no key', event('d', null), 'no row in "before"'],
  ['no time', event('c', row(2), { source: { ts_ms: null }, ts_ms: null }), 'no time'],
  ["MongoDB's event", event('c', '{"_id":2}'), 'ExtractNewDocumentState'],
  ['a schema among none', event('c', { id: 2 }, { columns: { id: { type: 'int32' } } }), 'some have none'],
])('%s is refused by its file and line, or set aside', async (_, line, words) => {
  const { table, write } = scratch()
  const file = write('events.json', `${event('c', row(1))}\nnull\n${line}\n`)
  await expect(merge(table, file, { config })).rejects.toThrow(new RegExp(`events.json line 3: .*${words}`))
  expect(await merge(table, file, { config: { ...config, maxBadRows: 1 } })).toMatchObject([
    { version: 1, rejected: 1 },
  ])
  expect(await shown(table)).toEqual(['1,a'])
})

it.each([
  ['table', 'items'],
  ['db', 'shop'],
])('refuses events of another %s, with advice that skips them', async (part, name) => {
  const { table, write } = scratch()
  const source = { [part]: 'other', lsn: 200 }
  const others = [event('c', { id: 2, total: 5 }, { source }), event('t', undefined, { source })]
  const file = write('mixed.json', [event('c', row(1)), ...others].join('\n'))
  await expect(merge(table, file, { config })).rejects.toThrow(`only: {source.${part}: "${name}"}`)
  await merge(table, file, { config: { ...config, only: { [`source.${part}`]: name } } })
  expect(await merge(table, write('others.json', others.join('\n')))).toMatchObject([{ committed: false }])
  expect((await inProcess(['show', table, '--format', 'csv'])).stdout).toMatch(/^id,v,valid_from.*\n1,a,.*true\n$/)
})

it('merges files of only tombstones, deletes or a truncate', async () => {
  const { table, write } = scratch()
  const later = (lsn) => ({ ts_ms: 1714557601000, lsn })
  await merge(table, write('0.json', [1, 2].map((id) => event('c', row(id))).join('\n')), { config })
  expect(await merge(table, write('1.json', 'null\n'))).toMatchObject([{ committed: false }])
  await merge(table, write('2.json', event('d', null, { before: { id: 1 }, source: later(200) })))
  expect(await shown(table)).toEqual(['2,a'])
  await merge(table, write('3.json', event('t', undefined, { source: later(300) })))
  expect(await shown(table)).toEqual([])
})

it("refuses a neighbouring table's file, with advice that skips it", async () => {
  const { table, write } = scratch()
  await merge(table, write('items.json', event('c', row(1))), { config })
  const orders = write('orders.json', event('t', undefined, { source: { table: 'orders', lsn: 200 } }))
  await expect(merge(table, orders)).rejects.toThrow('only: {source.table: "items"}')
  await merge(table, orders, { config: { ...config, only: { 'source.table': 'items' } } })
  expect(await shown(table)).toEqual(['1,a'])
})
