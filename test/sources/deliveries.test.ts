import { mkdirSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { expect, it } from 'vitest'
import { runLocally } from '../../lib/run/local.js'
import { openStorage } from '../../lib/storage/open.js'
import { connectDuckDb } from '../support/duckdb.js'
import { python } from '../support/python.js'
import { ROOT, scratch, succeed } from '../support/scd2.js'
import { actions, newTable } from './support.js'

const duck = await connectDuckDb()

/** Has DuckDB write a query's result, and returns the path. */
async function copy(query, path, options = 'FORMAT parquet') {
  mkdirSync(dirname(path), { recursive: true })
  await duck.run(`COPY (${query}) TO '${path}' (${options})`)
  return path
}

it('takes a folder as Spark writes it: parts that are empty or differ, and folders as columns', async () => {
  const { folder, write, merge, lines } = newTable({ key: ['id'], types: { tier: 'int' }, validity: { type: 'date' } })
  const part = (day, path, query) =>
    copy(query, join(folder, `in/dt=${day}/${path}-20240101-aaaa-bbbb-cccc-0123456789ab.c000.snappy.parquet`))
  for (const day of ['2024-05-01', '2024-05-02']) {
    await part(day, 'city=S%C3%A3o Paulo/tier=1/part-00000', "SELECT 1::INT AS id, 'a' AS v")
    await part(day, 'city=S%C3%A3o Paulo/tier=1/part-00001', "SELECT 1::INT AS id, 'a' AS v LIMIT 0")
    await part(
      day,
      `city=__HIVE_DEFAULT_PARTITION__/tier=${day.at(-1)}/part-00002`,
      "SELECT 'b' AS V, 5000000000 AS id",
    )
    write(`in/dt=${day}/_SUCCESS`, '')
    write(`in/dt=${day}/.part-00000.crc`, 'crc')
  }
  expect((await merge(join(folder, 'in'))).map((batch) => batch.actions)).toEqual([
    actions({ INSERT: 2 }),
    actions({ UPSERT: 1, NOACTION: 1 }),
  ])
  expect(await lines()).toEqual([
    'id,v,city,tier,valid_from,valid_to,is_current',
    '1,a,São Paulo,1,2024-05-01,,true',
    '5000000000,b,,1,2024-05-01,2024-05-02,false',
    '5000000000,b,,2,2024-05-02,,true',
  ])
})

it('takes a folder as Athena writes it: no extensions, and the time of the query in each name', async () => {
  const { folder, write, merge } = newTable({ key: ['id'], csv: { columns: ['id', 'v'], nullValues: ['\\N'] } })
  const day = 'in/year=2024/month=05'
  await copy(
    "SELECT '1' AS id, NULL::VARCHAR AS v",
    join(folder, `${day}/day=01/20240607_063000_00012_ab3de_bucket-00000`),
  )
  write(`${day}/day=01/20240607_063000_00012_ab3de_bucket-00001`, '')
  write(`${day}/day=02/20240607_063000_00012_ab3de_bucket-00000.gz`, gzipSync('1\x01\\N\n2\x01x,y\n'))
  expect(await merge(join(folder, 'in'))).toMatchObject([
    { at: '2024-05-01T00:00:00Z', actions: actions({ INSERT: 1 }) },
    { at: '2024-05-02T00:00:00Z', actions: actions({ INSERT: 1, NOACTION: 1 }) },
  ])
})

it('gives the history that the docs show for AWS DMS, in one call or a file at a time', async () => {
  const example = join(ROOT, 'examples/dms')
  const files = ['20240502-091500456.csv', 'LOAD00000001.csv', '20240501-063000123.csv']
  const documented = /^(id,name,city.*?)```/ms.exec(readFileSync(join(ROOT, 'docs/feeds.md'), 'utf8'))[1]
  for (const sources of [[''], files]) {
    const { table } = scratch()
    for (const source of sources) {
      await succeed(['merge', table, join(example, 'customers', source), '--config', join(example, 'config.yaml')])
    }
    expect(await succeed(['show', table, '--format', 'csv'])).toBe(documented)
  }
})

it('makes no version when the same data comes as CSV, then Parquet, then JSON Lines', async () => {
  const columns = {
    id: ['long', '(9007199254740993 + i)::BIGINT'],
    small: ['int', '(i - 100)::BIGINT'],
    price: ['decimal(12,2)', '(i / 4)::DOUBLE'],
    wide: ['decimal(38,4)', "(i || '123456789012345678901234.5')::DECIMAL(30,1)"],
    ratio: ['double', 'i / 7'],
    single: ['float', '(i / 8)::FLOAT'],
    flag: ['boolean', 'CASE WHEN i % 3 > 0 THEN i % 2 = 0 END'],
    day: ['date', "DATE '1969-12-01' + i::INT"],
    moment: ['timestamp', "TIMESTAMP '2024-03-31 02:30:00' + to_microseconds(i * 1001)"],
    fine: ['timestamp', "'2024-05-01 06:30:00.123456789'::TIMESTAMP_NS"],
    instant: ['timestamptz', "TIMESTAMPTZ '2024-05-01 06:30:00+02' + to_microseconds(i)"],
    clock: ['time', "TIME '06:30:00.5'"],
    guid: ['uuid', 'md5(i::VARCHAR)::UUID'],
    code: ['string', 'i::INT'],
    note: ['string', `'a "b",' || chr(10) || i`],
  }
  const types = Object.fromEntries(Object.entries(columns).map(([name, [type]]) => [name, type]))
  const query = `SELECT ${Object.entries(columns).map(([name, [, value]]) => `${value} AS ${name}`)} FROM range(200) t(i)`
  const { folder, merge } = newTable({ key: ['id'], types, timeZone: 'Europe/Berlin' })
  for (const [index, format] of ['csv', 'parquet', 'json'].entries()) {
    await copy(query, join(folder, `in/2024-05-0${index + 1}.${format}`), `FORMAT ${format}`)
  }
  const summaries = await merge(join(folder, 'in'))
  expect(summaries.map((batch) => batch.actions)).toEqual([
    actions({ INSERT: 200 }),
    actions({ NOACTION: 200 }),
    actions({ NOACTION: 200 }),
  ])
})

it('reads JSON text into the nested columns that Parquet made', async () => {
  const query =
    "SELECT 1 AS id, [{'a': 9007199254740993, 'b': DATE '2024-05-01'}] AS items, MAP {'2': 1.50, '1': NULL} AS rates"
  const { folder, merge } = newTable({ key: ['id'] })
  await copy(query, join(folder, 'in/2024-05-01.parquet'))
  await copy(query, join(folder, 'in/2024-05-02.jsonl'), 'FORMAT json')
  expect((await merge(join(folder, 'in')))[1].actions).toEqual(actions({ NOACTION: 1 }))
})

it('widens types as Iceberg allows, and refuses any other change', async () => {
  const { folder, table, merge, refusal } = newTable({ key: ['id'] })
  const day = (number, query) => copy(query, join(folder, `2024-05-0${number}.parquet`))
  const narrow = 'SELECT 1::INT AS id, 0.5::FLOAT AS f, 1.5::DECIMAL(5,2) AS d'
  const wide = `${narrow} UNION ALL SELECT 5000000000, 0.1::DOUBLE, 12345678901234567890.12::DECIMAL(22,2)`
  const summaries = await merge(await day(1, narrow), await day(2, wide), await day(3, narrow))
  expect(summaries.slice(1).map((batch) => batch.actions)).toEqual([
    actions({ INSERT: 1, NOACTION: 1 }),
    actions({ DELETE: 1, NOACTION: 1 }),
  ])
  const script = `import sys
from pyiceberg.table import StaticTable
table = StaticTable.from_metadata(sys.argv[1])
print(*[field.field_type for field in table.schema().fields[:3]])
for row in table.scan().to_arrow().sort_by("id").to_pylist(): print(row["id"], row["f"], row["d"])`
  expect(await python(script, table)).toBe(
    'long double decimal(22, 2)\n1 0.5 1.50\n5000000000 0.1 12345678901234567890.12\n',
  )
  expect(await refusal(await day(4, "SELECT 1 AS id, DATE '2024-05-01' AS f, 1.5 AS d"))).toMatch(
    /"f".*(date.*double|double.*date)/s,
  )
})

it('splits a large CSV rightly where a quoted cell that looks like rows spans the cuts', async () => {
  const { table, write } = scratch()
  const rows = (from, count) => Array.from({ length: count }, (_, index) => `${from + index},plain\n`).join('')
  const inner = rows(1_000_000, 40_000)
  const text = `id,note\n${rows(0, 20_000)}20000,"${inner}"\n${rows(20_001, 20_000)}`
  const splits = []
  const onProgress = ({ step, total }) => step === 'validate' && splits.push(total)
  const options = { config: { key: ['id'], types: { id: 'long' } }, onProgress }
  const merge = (source) => runLocally('merge', table, [source], options, { open: openStorage, taskBytes: 200_000 })
  const [summary] = await merge(write('2024-05-01.csv', text))
  expect(summary.actions).toEqual(actions({ INSERT: 40_001 }))
  expect(Math.max(...splits)).toBeGreaterThan(5)
  const [again] = await merge(write('2024-05-02.csv.gz', gzipSync(text)))
  expect(again.actions).toEqual(actions({ NOACTION: 40_001 }))
  await expect(merge(write('2024-05-03.csv', `${text}x,last\n`))).rejects.toThrow('line 80003')
})

it('lists the first bad rows of every kind by line, and the total', async () => {
  const { write, refusal } = newTable({ key: ['id'], types: { n: 'int', day: 'date' } })
  const bad = ['1,x,2024-05-01', '2,2', '3,3,01/05/2024', ',4,2024-05-01']
  const message = await refusal(write('bad.csv', `id,n,day\n${`${bad.join('\n')}\n`.repeat(6)}`))
  expect(message.match(/line \d+/g)).toEqual(Array.from({ length: 10 }, (_, index) => `line ${index + 2}`))
  for (const words of ['bad.csv', '"n"', '"x"', 'csv.allowShortRows', 'dateFormat', '24 in all'])
    expect(message).toContain(words)
})

it('reads a German spreadsheet as its clean twin', async () => {
  const { write, merge } = newTable({
    key: ['id'],
    dateFormat: 'dd.MM.yyyy',
    types: { sum: 'decimal(9,2)', n: 'int', day: 'date', ok: 'boolean' },
  })
  const clean = write('2024-05-01.csv', 'id,name,sum,n,day,ok\n007,Müller,1234.5,2000,2024-05-01,true\n')
  const saved = write(
    '2024-05-02.csv',
    Buffer.from(
      'Kunden;;;;;\r\nID;Name;Sum;N;Day;OK;\r\n007;Müller;1.234,50;2.000;01.05.2024;WAHR;\r\n;;;;;;\r\n',
      'latin1',
    ),
  )
  expect((await merge(clean, saved))[1].actions).toEqual(actions({ NOACTION: 1 }))
})
