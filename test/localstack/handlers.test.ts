/** How a run behaves between states. Every call that a handler makes here is also checked against its policy. */

import { readFileSync } from 'node:fs'
import { basename, join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { GetObjectTaggingCommand } from '@aws-sdk/client-s3'
import { Size } from 'aws-cdk-lib'
import { expect, it } from 'vitest'
import { openStorage } from '../../lib/storage/open.js'
import { splitS3 } from '../../lib/storage/uri.js'
import { pathsIn } from '../support/files.js'
import { python } from '../support/python.js'
import { outputOf, ROOT, scratch } from '../support/scd2.js'
import { sample } from './support/events.js'
import { describeOnLocalStack, s3 } from './support/localstack.js'
import { guard, rehearse } from './support/rehearsal.js'
import { customers, historyOf, mergedLocally } from './support/tables.js'

const SMALL_TASKS = { taskSize: Size.kibibytes(48) }

describeOnLocalStack('the handlers', () => {
  it('stay within their policies through splits, ranges, changes and a late batch', async () => {
    const config = { key: ['id'], idColumn: 'version_id', partitions: 3 }
    const { land, execute, table, landing, logs } = await rehearse({ ...SMALL_TASKS, config })
    const files = { 'c_2024-05-01.csv': customers(4000, 1), 'c_2024-05-03.csv': customers(3800, 3) }
    for (const [name, text] of Object.entries(files)) await execute(await land(name, text))
    await land('feed_2024-05-04.csv', customers(5, 4))
    expect(await execute({ sources: [`${landing}/feed_2024-05-04.csv`], mode: 'changes' })).toMatchObject({
      version: 3,
    })
    expect(await execute(await land('c_2024-05-02.csv', customers(4000, 2)))).toMatchObject({ version: 4 })
    expect(await pathsIn(openStorage(table), '_scd2/staging/')).toEqual([])
    expect(new Set(guard.requests).size).toBe(5)
    expect(logs.join()).toMatch(/"split":1.*"range":2/s)
  })

  it('stay within their policies for many tables, and tag what they stage', async () => {
    const tables = { big: { key: ['id'], pipeline: { landingPrefix: 'db/big' } }, bad: { key: ['id'] } }
    const { land, start, finish, execute, children, table, logs } = await rehearse({
      ...SMALL_TASKS,
      tables,
      expectEvery: '1 day',
    })
    const planned = await start(await land('db/big/2024-05-01.csv', customers(2000)))
    const { bucket: Bucket, key } = splitS3(planned.run.staging)
    const { TagSet } = await s3.send(new GetObjectTaggingCommand({ Bucket, Key: `${key}/plan.json` }))
    expect(TagSet).toEqual([{ Key: 'scd2', Value: 'staged' }])
    expect(await finish(planned)).toMatchObject({ table: `${table}/big`, rows: 2000 })
    const [data] = await pathsIn(openStorage(table), 'big/data/')
    expect((await s3.send(new GetObjectTaggingCommand({ Bucket, Key: `table/${data}` }))).TagSet).toEqual([])

    await land('bad/2024-05-01.csv', 'id,city\n1,Oslo\n1,Lima\n')
    await land('stray.csv', customers(1))
    expect((await execute(sample('scheduled'))).cause).toContain('stray.csv')
    await execute({ maintain: { olderThan: '0 seconds' } })
    expect(children).toMatchObject({ bad: { error: 'RefusalError' }, big: { filesToCompact: 0 } })
    expect(await execute({ check: {} })).toEqual({ overdue: 0, tables: [] })
    const metrics = logs.map((line) => JSON.parse(line)).filter((line) => line._aws)
    expect(metrics).toMatchObject([
      { table, Rows: 2000 },
      { table, Overdue: 0 },
    ])
    expect(await pathsIn(openStorage(table), '_scd2/staging/')).toEqual([])
  })

  it('stay within their policies through alter, retract and erase, and log no key', async () => {
    const { land, execute, table, logs } = await rehearse({
      ...SMALL_TASKS,
      tables: { c: { key: ['id'], idColumn: 'n' } },
    })
    await execute(await land('c/2024-05-01.csv', `${customers(300, 1)}70707,Ann,Oslo\n`))
    await execute(await land('c/2024-05-02.csv', 'id,name,city\n70707,Ann,Oslo\n70707,Ann,Lima\n'))
    await execute(await land('c/2024-05-03.csv', customers(300, 3)))
    for (const input of [
      { alter: { types: { id: 'long' } } },
      { retract: { at: '2024-05-03' } },
      { erase: { where: { id: '70707' } } },
    ]) {
      expect(await execute({ table: 'c', ...input })).toMatchObject({ kind: Object.keys(input)[0], committed: true })
    }
    const history = await historyOf(`${table}/c`)
    expect(history.map(({ id, valid_to }) => [id, valid_to])).toEqual(
      Array.from({ length: 300 }, (_, id) => [String(id), '']),
    )
    const status = await outputOf(['status', table])
    expect(status).toContain('2024-05-02.csv')
    expect(status + logs.join()).not.toMatch(/\b70707\b/)
  })

  it('carry every reader and codec, also those that load on demand', async () => {
    const { land, execute, table } = await rehearse()
    const parquet = async (city: string, codec: string) => {
      const file = join(scratch().folder, 'c.parquet')
      const script = 'import sys, pyarrow as a, pyarrow.parquet as p; file, city, codec = sys.argv[1:]'
      await python(
        `${script}; p.write_table(a.table({"id": ["1"], "city": [city]}), file, compression=codec)`,
        file,
        city,
        codec,
      )
      return readFileSync(file)
    }
    const files = {
      csv: Buffer.from('id;city\r\n1;Malmö\r\n', 'latin1'),
      'tsv.gz': gzipSync(Buffer.from('\ufeffid\tcity\n1\t東京\n', 'utf16le')),
      jsonl: '{"id": "1", "city": "Lima"}\n',
      json: '{\n  "rows": [\n    {"id": "1", "city": "Kyiv"}\n  ]\n}\n',
      'snappy.parquet': await parquet('Oslo', 'snappy'),
      'zstd.parquet': await parquet('Rome', 'zstd'),
    }
    for (const [day, [ending, bytes]] of Object.entries(files).entries())
      await land(`c_2024-05-0${day + 1}.${ending}`, bytes)
    expect(await execute(sample('scheduled'))).toMatchObject({ version: 6 })
    expect((await historyOf(table)).map((row) => row.city)).toEqual(['Malmö', '東京', 'Lima', 'Kyiv', 'Oslo', 'Rome'])
  })

  it('carry the readers of workbooks and archives', async () => {
    const fixtures = {
      book: 'workbooks/libreoffice-1900.xlsx',
      zip: 'archives/deflated.zip',
      zstd: 'archives/rows.csv.zst',
    }
    const { land, execute, table } = await rehearse({
      tables: { book: { key: 'id' }, zip: { key: 'id' }, zstd: { key: 'id' } },
    })
    for (const [name, fixture] of Object.entries(fixtures)) {
      const file = { [`2024-05-01/${basename(fixture)}`]: readFileSync(join(ROOT, 'test/fixtures', fixture)) }
      const [[path, bytes]] = Object.entries(file)
      expect(await execute(await land(`${name}/${path}`, bytes))).toMatchObject({ committed: true })
      expect(await historyOf(`${table}/${name}`)).toEqual(await mergedLocally(file))
    }
  })

  it('send the event of a commit again if it was lost', async () => {
    const { land, start, advance } = await rehearse()
    const planned = await start(await land('c_2024-05-01.csv', customers(9)))
    guard.alsoDeny = ({ action }) => action === 'events:PutEvents'
    await expect(advance(planned)).rejects.toMatchObject({ name: 'StorageError' })
    guard.alsoDeny = () => false
    expect((await advance({ ...planned, next: 'commit' })).output).toMatchObject({ version: 1, committed: true })
    expect(guard.requests.filter((action) => action === 'events:PutEvents')).toHaveLength(2)
  })

  it('plan again after a lost race, and leave nothing of the lost run', async () => {
    const { land, start, advance, execute, finish, table } = await rehearse()
    const files = { 'c_2024-05-01.csv': customers(9, 1), 'c_2024-05-02.csv': customers(9, 2) }
    const [first, second] = await Promise.all(Object.entries(files).map(([name, text]) => land(name, text)))
    const slow = await start(second)
    await execute(first)
    const lost = await advance(slow)
    expect(lost).toMatchObject({ next: 'wait', progress: { conflicts: 1 } })
    expect(await finish(lost)).toMatchObject({ version: 2, committed: true })
    expect(await historyOf(table)).toEqual(await mergedLocally(files))
    expect(await pathsIn(openStorage(table), '_scd2/staging/')).toEqual([])
  })

  it('give up after a bounded number of lost races, leaving the file to the schedule', async () => {
    const { land, start, execute, finish } = await rehearse()
    const slow = await start(await land('c_2024-05-02.csv', customers(9, 2)))
    await execute(await land('c_2024-05-01.csv', customers(9, 1)))
    slow.progress.conflicts = 39
    expect(await finish(slow)).toEqual({ error: 'ConflictError', cause: expect.stringContaining('40 attempts') })
    expect(await execute(sample('scheduled'))).toMatchObject({ version: 2 })
  })

  it('start over when a source is overwritten between the plan and its splits', async () => {
    const { land, start, finish, table } = await rehearse(SMALL_TASKS)
    const planned = await start(await land('c_2024-05-01.csv', customers(4000, 1)))
    expect(planned.next).toBe('split')
    const files = { 'c_2024-05-01.csv': customers(9, 2) }
    await land('c_2024-05-01.csv', files['c_2024-05-01.csv'])
    expect(await finish(planned)).toMatchObject({ version: 1, rows: 9 })
    expect(await historyOf(table)).toEqual(await mergedLocally(files))
  })

  it('start over when a run is redriven after its staged files have expired', async () => {
    const { land, start, finish, table } = await rehearse()
    const planned = await start(await land('c_2024-05-01.csv', customers(9)))
    await openStorage(table).remove(await pathsIn(openStorage(table), '_scd2/staging/'))
    expect(await finish(planned)).toMatchObject({ version: 1, committed: true, rows: 9 })
  })

  it('throw a fault under the name that is retried, and finish on the retry', async () => {
    const { land, start, advance, finish } = await rehearse()
    const planned = await start(await land('c_2024-05-01.csv', customers(9)))
    guard.alsoDeny = ({ action, resource }) => action === 's3:PutObject' && resource.endsWith('v1.metadata.json')
    await expect(advance(planned)).rejects.toMatchObject({ name: 'StorageError' })
    guard.alsoDeny = () => false
    expect(await finish(planned)).toMatchObject({ version: 1, committed: true })
  })

  it('commit once when the reply of the commit function is lost', async () => {
    const { land, start, advance, table } = await rehearse()
    const planned = await start(await land('c_2024-05-01.csv', customers(9)))
    const { output } = await advance(planned)
    const retried = await advance({ ...planned, next: 'commit' })
    expect(retried.output).toMatchObject({ version: 1, committed: true, actions: output.actions })
    expect(await pathsIn(openStorage(table), 'metadata/v2.')).toEqual([])
  })

  it('maintain the table, once there is one, without changing its history or forgetting its sources', async () => {
    const { land, execute, table } = await rehearse()
    expect(await execute(sample('maintenance'))).toMatchObject({ version: 0, committed: false })
    const files = Object.fromEntries([1, 2, 3].map((day) => [`c_2024-05-0${day}.csv`, customers(9, day)]))
    for (const [name, text] of Object.entries(files)) await execute(await land(name, text))
    await openStorage(table).write('_scd2/staging/dead/plan.json', new Uint8Array())

    const { versionsExpired } = await execute({ maintain: { olderThan: '0 seconds' } })
    expect(versionsExpired).toBeGreaterThan(0)
    expect(await pathsIn(openStorage(table), '_scd2/staging/')).toEqual([])
    expect(await historyOf(table)).toEqual(await mergedLocally(files))
    expect(await execute(sample('scheduled'))).toMatchObject({ committed: false, rows: 0 })
    expect(await execute({ maintain: { olderThan: 'long' } })).toMatchObject({ error: 'UsageError' })
  })

  it('log JSON that names the table and the run, with metrics and without row values', async () => {
    const { land, execute, table, landing, logs } = await rehearse()
    await execute(await land('c_2024-05-01.csv', 'id,city\nsecret-1,secret-2\n'))
    const refused = await execute(await land('c_2024-05-02.csv', 'id,city\nsecret-1,secret-2\nsecret-1,secret-3\n'))
    await land('c_2024-05-03.csv', 'id,city\nsecret-1,secret-4\n')
    const tried = await execute({ sources: [`${landing}/c_2024-05-03.csv`], dryRun: true })
    expect([refused.cause, JSON.stringify(tried)]).toEqual(Array(2).fill(expect.stringContaining('secret-1')))
    expect(logs.join()).not.toContain('secret')

    const lines = logs.map((line) => JSON.parse(line))
    expect(lines.filter((line) => line.table !== table)).toEqual([])
    expect(lines).toContainEqual(expect.objectContaining({ run: expect.any(String), version: 1, rows: 1 }))
    expect(lines.filter((line) => line._aws)).toMatchObject([
      { Rows: 1, INSERT: 1, UPSERT: 0, Rejected: 0, BytesRead: expect.any(Number), BytesWritten: expect.any(Number) },
    ])
    expect(lines.find((line) => line._aws)._aws.CloudWatchMetrics).toMatchObject([
      { Namespace: 'Scd2Pipeline', Dimensions: [['service', 'table']] },
    ])
  })
})
