/** One table's pipeline, at sizes and with faults that LocalStack would take minutes over. */

import { afterEach, describe, expect, it, vi } from 'vitest'
import { RefusalError } from '../../lib/errors.js'
import { joinFailures, withFailures } from '../../lib/pipeline/failures.js'
import { readNote } from '../../lib/pipeline/notes.js'
import { recordOutcome, stillDue } from '../../lib/table/source-record.js'
import { bytesOf } from '../storage/contract.js'
import { pathsIn } from '../support/files.js'
import { scripted } from '../support/http.js'
import { deployInMemory, SCHEDULE } from './in-memory.js'
import { MAX_STATE_BYTES } from './machine.js'

const IDLE = { committed: false, reason: expect.any(String) }
const sizeOf = (state: object) => Buffer.byteLength(JSON.stringify(state))
const setUp = (config = {}, options = {}) => deployInMemory({ '': config }, options)

afterEach(() => vi.useRealTimers())

it('keeps the state small for a plan of 10,000 ranges', async () => {
  const { land, start, open, bucket } = setUp({ partitions: 10_000 })
  await land('c_2024-05-01.csv', `id\n${Array.from({ length: 100_000 }, (_, id) => id).join('\n')}`)
  const state = await start(SCHEDULE)
  expect(state).toMatchObject({ next: 'merge', tasks: { count: 10_000 } })
  expect(sizeOf(state)).toBeLessThan(1000)
  expect(await readNote(open(bucket), state.tasks.listKey)).toEqual([...Array(10_000).keys()])
})

it("puts a Map's items where the deployment says", async () => {
  const { land, execute, open } = setUp({ partitions: 20 }, { taskLists: 's3://lists' })
  const event = await land('c_2024-05-01.csv', `id\n${Array.from({ length: 500 }, (_, id) => id).join('\n')}`)
  expect(await execute(event)).toMatchObject({ rows: 500 })
  expect(await pathsIn(open('s3://lists'))).toEqual([expect.stringMatching(/\/merge-tasks\.json$/)])
})

it('finds the one new file among 5,000 recorded ones, with a handful of requests', async () => {
  const { land, start, execute, open, io, landing, table } = setUp()
  const files = []
  for (let index = 0; index < 5000; index++) await open(landing).write(`a${index}.csv`, bytesOf(''))
  for await (const { path, etag } of open(landing).list('')) files.push({ uri: `${landing}/${path}`, etag })
  await recordOutcome(open(table), files, 'merged')
  const before = io.reads
  expect(await execute(SCHEDULE)).toMatchObject(IDLE)
  expect(io.reads - before).toBeLessThanOrEqual(5)
  await land('z_2024-05-01.csv', 'id\n1\n')
  expect(await start(SCHEDULE)).toMatchObject({ next: 'merge', progress: { agenda: { length: 1 } } })
  await open(landing).remove(await pathsIn(open(landing)))
  await open(table).remove(await pathsIn(open(table)))
})

it('works off a long backlog in small states, handing over before the history fills up', async () => {
  const { land, start, advance, finish } = setUp()
  for (let year = 1960; year < 2020; year++) await land(`c_${year}-01-01.csv`, `id,year\n1,${year}\n`)
  const states = [await start(SCHEDULE)]
  while (states.at(-1).next !== 'hand over') states.push(await advance(states.at(-1)))
  expect(states.at(-1).progress.summary.version).toBe(50)
  expect(Math.max(...states.map(sizeOf))).toBeLessThan(2000)
  expect(await finish(states.at(-1))).toMatchObject({ version: 60, at: '2019-01-01T00:00:00Z' })
})

it('lets a backlog of changes share commits, and sets a bad file among them apart', async () => {
  const { land, execute, events, summaries, status, open, table, landing } = setUp({ mode: 'changes' })
  const years = Array.from({ length: 40 }, (_, index) => 1980 + index)
  for (const year of years) await land(`${year}-01-01.csv`, `id,year\n1,${year}\n${year === 1993 ? '1,other\n' : ''}`)
  expect(await execute(SCHEDULE)).toEqual({ error: 'RefusalError', cause: expect.stringContaining('1993-01-01.csv') })
  expect(summaries.map(({ at, rows }) => [Number(at.slice(0, 4)), rows])).toEqual(
    years.filter((year) => year !== 1993).map((year) => [year, 1]),
  )
  expect(events.filter(({ type }) => type === 'Batch Refused')).toHaveLength(1)
  const [{ version, waiting, refused }] = (await status()).tables
  expect(version).toBeLessThan(10)
  expect([waiting, refused]).toMatchObject([[], [{ sources: [`${landing}/1993-01-01.csv`] }]])
  expect(await execute(SCHEDULE)).toMatchObject(IDLE)
  expect(await pathsIn(open(table), '_scd2/staging/')).toEqual([])
})

it('blames no file for a wrong configuration or an unusable table', async () => {
  const { land, execute, open, table } = setUp()
  await land('c_2024-05-01.csv', 'id\n1\n')
  await open(table).write('somebody-elses.txt', bytesOf(''))
  expect((await execute(SCHEDULE)).cause).toContain('is not empty')
  expect(await pathsIn(open(table))).toEqual(['somebody-elses.txt'])
  await open(table).remove(['somebody-elses.txt'])
  expect(await execute(SCHEDULE)).toMatchObject({ version: 1 })

  const misspelt = setUp({ ignore: ['nmae'] })
  await misspelt.land('c_2024-05-01.csv', 'id,name\n1,Ann\n')
  for (const _ of ['first', 'second']) expect(await misspelt.execute(SCHEDULE)).toMatchObject({ error: 'UsageError' })
})

it('takes a backlog whose configuration names a column that only its last file has', async () => {
  const { land, execute } = setUp({ ignore: ['note'] })
  await land('c_2024-05-01.csv', 'id\n1\n')
  await land('c_2024-05-02.csv', 'id,note\n1,new\n')
  expect(await execute(SCHEDULE)).toMatchObject({ version: 2 })
})

it('takes scopes and extracts from a submission', async () => {
  const { land, execute, landing } = setUp({ key: ['shop', 'id'], scope: ['shop'], maxDeleteRatio: 1 })
  const submit = async (path, text, flags) => {
    await land(path, `shop,id\n${text}`)
    return (await execute({ sources: [`${landing}/${path}`], ...flags })).actions
  }
  await submit('2024-05-01.csv', 'north,1\nsouth,1\nsouth,2\n', {})
  expect(await submit('2024-05-02.csv', 'south,1\n', { mode: 'extract' })).toMatchObject({ DELETE: 0 })
  expect(await submit('2024-05-03.csv', 'south,1\nsouth,2\n', { scope: [{ shop: 'north' }] })).toMatchObject({
    DELETE: 1,
  })
})

it('counts rejected rows and warnings in its output and its event, without their values', async () => {
  const { land, execute, events } = setUp({ mode: 'changes', timeColumn: 'at', types: { n: 'long' }, maxBadRows: 1 })
  const text = 'id,n,at\nsecret-1,secret-2,2024-05-01\nsecret-3,1,2030-01-01\n'
  const output = await execute(await land('2024-05-01.csv', text))
  const counts = { rejected: 1, warnings: expect.arrayContaining([{ code: expect.any(String), count: 1 }]) }
  expect([output, events[0].detail]).toMatchObject([counts, counts])
  expect(JSON.stringify([output, events])).not.toContain('secret')
})

describe('a file without the key column, before there is a table,', () => {
  it('fails one scheduled run, and no later one', async () => {
    const { land, execute, status, events } = setUp()
    await land('notes_2024-04-01.csv', 'no,key\nin,here\n')
    expect((await execute(SCHEDULE)).cause).toContain('notes_2024-04-01.csv')
    expect(await execute(SCHEDULE)).toMatchObject(IDLE)
    await land('c_2024-05-01.csv', 'id\n1\n')
    expect(await execute(SCHEDULE)).toMatchObject({ version: 1, committed: true })
    expect([await execute(SCHEDULE), await execute(SCHEDULE)]).toMatchObject([IDLE, IDLE])
    expect(events.map(({ type }) => type)).toEqual(['Batch Refused', 'Table Committed'])
    expect((await status()).tables).toMatchObject([
      { waiting: [], refused: [{ message: expect.stringContaining('no column "id"') }] },
    ])
  })

  it('is merged once the key in the configuration is mended', async () => {
    const { land, execute, redeploy } = setUp({ key: ['idd'] })
    await land('c_2024-05-01.csv', 'id\n1\n')
    expect([await execute(SCHEDULE), await execute(SCHEDULE)]).toMatchObject([{ error: 'UsageError' }, IDLE])
    redeploy({ '': {} })
    expect(await execute(SCHEDULE)).toMatchObject({ version: 1 })
  })
})

describe('a file that no function can finish', () => {
  const fault = { Error: 'Runtime.OutOfMemory', Cause: '{"errorMessage": "signal: killed"}' }

  it.each(['plan', 'merge'])(
    'holds up no newer file if it fails to %s, and is tried again a day later',
    async (step) => {
      const { land, first, advance, finish, execute, status, events, open, table } = setUp()
      await land('huge_2024-05-01.csv', 'id,city\n1,Oslo\n')
      await land('next_2024-05-02.csv', 'id,city\n1,Lima\n')
      const started = first(SCHEDULE)
      const planned = await advance(started)
      expect(await finish({ ...(step === 'plan' ? started : planned), fault })).toEqual({
        error: 'Runtime.OutOfMemory',
        cause: expect.stringMatching(/huge_2024-05-01\.csv.*signal: killed.*memoryMiB/),
      })
      expect(events).toMatchObject([{ detail: { code: 'task-failed' } }, { detail: { at: '2024-05-02T00:00:00Z' } }])
      expect(await execute(SCHEDULE)).toMatchObject(IDLE)
      expect((await status()).tables[0].refused).toMatchObject([{ code: 'task-failed' }])
      if (step === 'merge') expect(await pathsIn(open(table), '_scd2/staging/')).toEqual([])

      vi.setSystemTime(Date.now() + 25 * 3_600_000)
      expect(await execute(SCHEDULE)).toMatchObject({ version: 2, at: '2024-05-01T00:00:00Z' })
      expect((await status()).tables[0].refused).toEqual([])
    },
  )

  it('ends a submission', async () => {
    const { land, start, finish, landing, status } = setUp()
    for (const day of [1, 2]) await land(`c_2024-05-0${day}.csv`, 'id\n1\n')
    expect(await finish({ ...(await start({ sources: [landing] })), fault })).toMatchObject({ error: fault.Error })
    expect((await status()).tables[0].version).toBe(0)
  })
})

it('keeps a rewound file out when it comes again under another ETag', async () => {
  const { land, execute, open, table, landing } = setUp({}, { kms: true })
  await execute(await land('c_2024-05-01.csv', 'id,city\n1,Oslo\n'))
  const { etag } = await open(landing).stat('c_2024-05-01.csv')
  await recordOutcome(open(table), [{ uri: `${landing}/c_2024-05-01.csv`, etag }], 'rewound')
  expect(await execute(await land('c_2024-05-01.csv', 'id,city\n1,Oslo\n'))).toMatchObject(IDLE)
  expect(await execute(await land('c_2024-05-01.csv', 'id,city\n1,Lima\n'))).toMatchObject({ error: 'RefusalError' })
})

it('takes an upload in parts as new, though it started before the last one was recorded', async () => {
  const { open, table, landing } = setUp()
  const file = { uri: `${landing}/c.csv`, etag: 'same', modifiedMs: Date.now() - 60_000 }
  await recordOutcome(open(table), [file], 'merged')
  const again = { ...file, modifiedMs: file.modifiedMs + 30_000 }
  expect(await stillDue(open(table), [file, again], { retryRefused: true })).toEqual([again])
})

it('goes on with its backlog while the catalog is down, and fails at the end', async () => {
  const { uri } = await scripted(() => [503])
  const { land, execute, events } = setUp({ catalog: { type: 'rest', uri, name: 'a.b' } })
  for (const day of [1, 2]) await land(`c_2024-05-0${day}.csv`, `id,day\n1,${day}\n`)
  expect(await execute(SCHEDULE)).toEqual({ error: 'StorageError', cause: expect.stringContaining('not published') })
  expect(events.map(({ detail }) => detail)).toMatchObject([
    { version: 1 },
    { version: 2, warnings: [{ code: 'catalog-unavailable' }] },
  ])
})

it.each([5000, 500_000])('fits any number of refusals of %i characters into one cause', (length) => {
  const before = { request: { kind: 'schedule' }, failures: { first: [], total: 0 } }
  const errors = Array.from({ length: 300 }, () => new RefusalError('東"\n'.repeat(length / 3)))
  const progress = withFailures(before, errors)
  const failure = joinFailures(progress)
  expect(Buffer.byteLength(failure.message)).toBeLessThan(30_000)
  expect(failure.message).toContain('300 in all')
  expect(sizeOf({ progress, failure })).toBeLessThan(MAX_STATE_BYTES - 128 * 2 ** 10)
})
