import { join } from 'node:path'
import { expect, it } from 'vitest'
import { parse } from 'yaml'
import { parseConfig } from '../../lib/config/parse.js'
import { proposeConfig, proposeFor } from '../../lib/propose/propose.js'
import { listSources } from '../../lib/sources/batches.js'
import { openStorage } from '../../lib/storage/open.js'
import { zipOf } from '../formats/zip/handmade.js'
import { connectDuckDb } from '../support/duckdb.js'
import { inProcess, outputOf, ROOT, scratch } from '../support/scd2.js'
import { numbered } from '../support/tables.js'

/** The proposal for a file, whose YAML must be its configuration and a valid one. */
async function propose(text, name = 'data.csv') {
  const proposal = await proposeConfig(scratch().write(name, text))
  expect(parse(proposal.yaml)).toEqual(proposal.config)
  parseConfig(proposal.config)
  for (const doubt of proposal.doubts) expect(proposal.yaml).toContain(`# - ${doubt}`)
  return proposal
}

it.each([
  ['1|-20', 'long'],
  ['1,234,567|12', undefined],
  ['1,234.50|12.25', 'decimal(18,2)'],
  ['4|12,53', undefined],
  ['4.1|4.10', undefined],
  ['4.2|4.10', undefined],
  ['NO|NO', undefined],
  ['yes|no', undefined],
  ['1.50|20', 'decimal(18,2)'],
  ['2024-05-01T06:30:00Z|2024-05-01T06:30:00', undefined],
  ['2024-05-01 06:30:00.123456789|', undefined],
  ['2024-05|2024-06', undefined],
  ['01/02/24|13/02/24', undefined],
  ['2024-05-01|infinity', 'date'],
  ['1.5|20', 'double'],
  ['1.0|2.5', 'double'],
  ['12345678901234567.891|1', 'decimal(38,7)'],
  ['0.30000000000000004|1', 'double'],
  ['1e-7|2.5', 'double'],
  ['TRUE|false', 'boolean'],
  ['2024-05-01|1 May 2024', 'date'],
  ['2024-05-01 06:30|2024-05-01', 'timestamp'],
  ['2024-05-01T06:30:00Z|', 'timestamptz'],
  ['06:30:00|', 'time'],
  ['1|one', undefined],
  ['1.2.10|2.1.11', undefined],
  ['123456789012345678901234567890|1', undefined],
])('proposes for %s the type %s', async (values, type) => {
  const { config, doubts } = await propose(
    `id,v\n${values
      .split('|')
      .map((value, row) => `k${row},"${value}"\n`)
      .join('')}`,
  )
  expect([config.types?.v, doubts]).toEqual([type, []])
})

it.each([
  ['v', '01/05/2024|02/05/2024', 'dd/MM/yyyy or MM/dd/yyyy'],
  ['v', '1,234|12', 'csv.decimalMark'],
  ['v', '1.5|NA', 'csv.nullValues'],
])('leaves %s with %s as text, and says why', async (name, values, words) => {
  const { config, doubts } = await propose(
    `id,${name}\n${values
      .split('|')
      .map((value, row) => `k${row},"${value}"\n`)
      .join('')}`,
  )
  expect([config.types, doubts]).toEqual([undefined, [expect.stringContaining(words)]])
})

it.each([
  ['v', '007', '"007"'],
  ['zip', '28213', 'code'],
])('leaves %s with %s as text, and says so with no doubt', async (name, value, words) => {
  const { config, doubts, yaml } = await propose(`id,${name}\n1,${value}\n2,12\n`)
  expect([config.types, doubts, yaml]).toEqual([{ id: 'long' }, [], expect.stringContaining(words)])
})

it('settles day and month by one value of any column', async () => {
  const { config } = await propose('id;born;joined\na;01.02.1990;03.04.2020\nb;02.02.1991;13.04.2020\n')
  expect(config).toMatchObject({ dateFormat: 'dd.MM.yyyy', types: { born: 'date', joined: 'date' } })
})

it.each([
  ['name,CustomerID\na,1\nb,2\nb,2\n', { key: ['CustomerID'], mode: 'snapshot' }, undefined],
  ['order_id,line_no,note\n1,1,a\n1,2,b\n2,1,c\n', { key: ['order_id', 'line_no'] }, undefined],
  ['shop,aisle\na,x\na,y\nb,x\n', { key: ['shop', 'aisle'] }, 'may be chance'],
  ['id,n\n1,0.5\n1,0.7\n', { key: ['id'] }, 'a guess'],
  [
    'id,v,updated_at\n1,a,2024-05-01\n1,b,2024-05-02\n',
    { key: ['id'], mode: 'changes', timeColumn: 'updated_at' },
    'feed',
  ],
  [
    'event_id,op,sku,lsn,ts\n1,I,a,7,2024-05-01\n2,D,a,8,2024-05-01\n',
    { key: ['sku'], operationColumn: 'op', sequenceColumn: 'lsn' },
    'feed',
  ],
  ['id,type\n1,C\n2,R\n', { mode: 'snapshot' }, undefined],
  ['id,exported_at\n1,2024-05-01 06:30\n', { mode: 'snapshot', ignore: ['exported_at'] }, undefined],
  ['id,valid_from\n1,2024-05-01\n', { rename: { valid_from: 'source_valid_from' } }, 'scd2 import'],
  [',id\n0,a\n', { key: ['id'], ignore: ['column_1'], types: { column_1: 'long' } }, undefined],
  ['id,v\n', { key: ['id'] }, 'no rows'],
  ['id,v\n1,a\n2\n', { key: ['id'] }, 'cut off'],
  ['"a: #b\nc",v\n1,x\n2,x\n', { key: ['a: #b\nc'] }, 'may be chance'],
])('proposes for %j', async (text, config, doubt) => {
  const proposal = await propose(text)
  expect(proposal.config).toMatchObject(config)
  expect(proposal.doubts).toEqual(doubt ? [expect.stringContaining(doubt)] : [])
})

it.each([
  ['a row that matches only part of except', { except: { kind: 'test', site: 'x' } }, ['kind', 'id']],
  ['every row if except names a column that the file lacks', { except: { kind: 'test', other: 'x' } }, ['kind', 'id']],
  [
    'a row that matches only once it is normalized',
    { only: { kind: ['REAL', 'TEST'] }, normalize: { kind: 'upper' } },
    ['kind', 'id'],
  ],
  ['no row that matches all of except', { except: { kind: 'test', site: 'y' } }, ['id']],
  ['no row that only leaves out', { only: { kind: 'real' } }, ['id']],
])('looks for the key in %s, as a merge would read it', async (_, given, key) => {
  const rows = numbered(40, (n) => `${n < 20 ? 'real' : 'test'},${n % 20},y`)
  const path = scratch().write('a.csv', `kind,id,site\n${rows}`)
  const { config } = await proposeFor(await listSources([path], openStorage), { config: given })
  expect(config.key.toSorted()).toEqual(key.toSorted())
})

it('knows the columns of the given settings in any letter case', async () => {
  const path = scratch().write('a.csv', 'id,exported_at\n1,2024-05-01 06:30\n')
  const { config } = await proposeConfig(path, { config: { overwrite: ['Exported_At'] } })
  expect([config.overwrite, config.ignore]).toEqual([['Exported_At'], undefined])
})

it('reads each file of an archive from its start', async () => {
  const part = (first) => `id,v\n${numbered(20, (n) => `${first + n},a`)}`
  const { yaml } = await propose(zipOf({ 'part-1.csv': part(100), 'part-2.csv': part(200) }), 'a.zip')
  expect(yaml).toContain('the 40 rows')
})

it('says when it saw only the first rows', async () => {
  const path = scratch().write('a.csv', `id\n${Array.from({ length: 40_000 }, (_, id) => id).join('\n')}`)
  const { doubts, yaml } = await proposeFor(await listSources([path], openStorage), {}, 2 ** 16)
  expect(Number(/a sample of ([\d,]+)/.exec(yaml)[1].replace(',', ''))).toBeLessThan(10_000)
  expect(doubts).toEqual([expect.stringContaining('Later rows')])
})

it('types only the text of a partitioned Parquet folder', async () => {
  const { folder } = scratch()
  const duck = await connectDuckDb()
  await duck.run(`COPY (SELECT i % 2 AS shop_id, i // 2 AS item_id, [i] AS tags, '2024-05-01' AS day FROM range(6) t(i))
    TO '${folder}/in' (FORMAT parquet, PARTITION_BY shop_id)`)
  const { config } = await proposeConfig(join(folder, 'in'))
  expect(config).toEqual({ key: ['item_id', 'shop_id'], mode: 'snapshot', types: { day: 'date', shop_id: 'long' } })
})

it('prints a configuration with which the files of AWS DMS merge', async () => {
  const { table, write } = scratch()
  const source = join(ROOT, 'examples/dms/customers')
  const yaml = await outputOf(['init', source])
  expect(parse(yaml)).toMatchObject({
    key: ['column_3'],
    operationColumn: 'column_1',
    timeColumn: 'column_2',
    sequenceColumn: 'column_7',
  })
  await outputOf(['merge', table, source, '--config', write('config.yaml', yaml)])
  expect(await outputOf(['show', table, '--format', 'csv'])).toContain('1,Ada Byron,York')
})

it('refuses an empty file', async () => {
  expect(await inProcess(['init', scratch().write('empty.csv', '')])).toMatchObject({ status: 1, stdout: '' })
})
