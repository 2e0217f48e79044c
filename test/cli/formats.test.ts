import { readdirSync, readFileSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { python } from '../support/python.js'
import { scd2, scratch, succeed } from '../support/scd2.js'
import { jsonLines, tableOf } from '../support/tables.js'

const BARE = { currentColumn: null, validity: { type: 'date', from: 'f', to: 't' } }

const tableOfTexts = (texts, name = 'text') =>
  tableOf(
    { key: ['n'], types: { n: 'int' }, ...BARE },
    { '2024-05-01': jsonLines(texts.map((text, n) => ({ n, [name]: text }))) },
    'jsonl',
  )

const SOURCE = `
SELECT i AS id, (hash(i) % 4000000000)::BIGINT - 2000000000 AS int_sized, ((hash(i, 1) >> 1) >> (i % 63)::UBIGINT)::BIGINT * (1 - i % 2 * 2) AS long,
  (i * 37 - 9000)::INT AS int, ((i - 250) * 0.0007)::DECIMAL(12, 4) AS small, (i * 1234567890123456789012.01)::DECIMAL(38, 2) AS wide,
  CASE WHEN i % 5 > 0 THEN i / 7 END AS double, i % 3 = 0 AS flag, DATE '1969-12-01' + (i * 4096 % 50000)::INT AS day,
  TIMESTAMP '1969-12-31 23:59:00' + to_microseconds(i * 4294967296 + i % 2) AS moment,
  ['plain', 'a,b', 'say "so"', e'two\\nlines', e'a\\tb', ' lead', 'trail ', '', NULL, '日本語', '\\', '=1', e'\\r', '€5'][i % 14 + 1] AS text
FROM range(500) t(i)`

test('DuckDB reads back the values that went in, from every format', async () => {
  const { folder, table } = scratch()
  await python('import duckdb, sys; duckdb.sql(sys.argv[1]).write_parquet(sys.argv[2])', SOURCE, `${folder}/in.parquet`)
  await succeed(['merge', table, `${folder}/in.parquet`, '--key', 'id'])
  for (const format of ['csv', 'tsv', 'jsonl', 'parquet'])
    await succeed(['show', table, '--raw', '--output', `${folder}/out.${format}`])
  const same = await python(
    `import duckdb, json, os, sys
os.chdir(sys.argv[1])
source = duckdb.sql("FROM 'in.parquet'")
names, types = ", ".join(f'"{name}"' for name in source.columns), dict(zip(source.columns, map(str, source.types)))
text = lambda name, delimiter: f"""read_csv('{name}', delim='{delimiter}', quote='"', escape='"', types={types}, allow_quoted_nulls=false)"""
lines = [json.loads(line, parse_float=str, parse_int=str) for line in open("out.jsonl")]
import pyarrow
parsed = pyarrow.Table.from_pylist(lines)
casts = ", ".join(f'"{name}"::{kind} AS "{name}"' for name, kind in types.items())
readers = [text("out.csv", ","), text("out.tsv", "\\t"), f"(SELECT {casts} FROM parsed)", "'out.parquet'"]
print([duckdb.sql(f"SELECT {names} FROM {reader}").fetchall() == source.fetchall() for reader in readers])`,
    folder,
  )
  expect(same).toBe('[True, True, True, True]\n')
})

describe('CSV', () => {
  test('text that a spreadsheet would run is guarded, in the header too, and counted', async () => {
    const formulas = ['=1+1', '+A1', '-2+3', '@SUM(A1)', '\t1', ' =1', '\u3000=1', '＝1', '-A1', '+1+cmd']
    const harmless = ['-5', '+1.5e-3', '-12.5%', '+44 (0)20 7946-0000', '+1 555 0100 x12', '-', 'a=b']
    const { table } = await tableOfTexts([...formulas, ...harmless], '=name')
    const cells = (csv) =>
      csv
        .trimEnd()
        .split('\n')
        .map((line) => line.split(',')[1].replace(/^"|"$/g, ''))
    const { stdout, stderr } = await scd2(['show', table, '--format', 'csv'])
    expect(cells(stdout)).toEqual([...['=name', ...formulas].map((text) => `'${text}`), ...harmless])
    expect(stderr).toMatch(/11 cells .* --raw/)
    const raw = await scd2(['show', table, '--format', 'csv', '--raw'])
    expect([cells(raw.stdout), raw.stderr]).toEqual([['=name', ...formulas, ...harmless], ''])
  })

  test('empty text is told from null, --where finds both, and --date-format applies', async () => {
    const { table } = await tableOfTexts(['', null, 'x=y'])
    const csv = (...flags) => succeed(['show', table, '--format', 'csv', ...flags])
    expect(await csv('--where', 'text=', '--date-format', 'd MMM, yyyy')).toBe(
      'n,text,f,t\n0,"","1 May, 2024",\n1,,"1 May, 2024",\n',
    )
    expect(await csv('--where', 'text=x=y')).toBe('n,text,f,t\n2,x=y,2024-05-01,\n')
    expect(await csv('--where', 'n=9')).toBe('n,text,f,t\n')
  })
})

test('a table lines up wide text, and shows control characters harmlessly', async () => {
  const { table } = await tableOfTexts(['日本語', 'e\u0301', '👍', '\x1b[2J\n', '\u202e', '', null])
  expect((await succeed(['show', table])).split('\n')).toEqual([
    'n  text         f           t',
    '-  -----------  ----------  -',
    '0  日本語       2024-05-01',
    '1  e\u0301            2024-05-01',
    '2  👍           2024-05-01',
    '3  \\u001b[2J\\n  2024-05-01',
    '4  \\u202e       2024-05-01',
    '5  ""           2024-05-01',
    '6               2024-05-01',
    '',
  ])
})

test('a failure leaves the output file as it was, and no draft', async () => {
  const { table, folder, write } = await tableOfTexts(['a'])
  const output = write('out/kept.csv', 'before')
  write(`table/data/${readdirSync(`${table}/data`)[0]}`, 'damaged')
  expect((await scd2(['show', table, '--output', output])).status).toBe(3)
  expect([readFileSync(output, 'utf8'), readdirSync(`${folder}/out`)]).toEqual(['before', ['kept.csv']])
})

test("a diff's own columns step aside for a key of the same name, and a key with no values is listed", async () => {
  const { table } = await tableOf(
    { key: ['From', 'to'] },
    { '2024-01-01': 'From,to,fare\nA,B,1', '2024-01-02': 'From,to,fare\nA,B,=2\nA,C,' },
  )
  expect(await succeed(['diff', table, '--from', '2024-01-01', '--to', '2024-01-02', '--format', 'csv'])).toBe(
    "action,From,to,column,_from,_to\nUPSERT,A,B,fare,1,'=2\nINSERT,A,C,,,\n",
  )
})
