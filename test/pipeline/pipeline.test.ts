/** The pipeline at sizes that would keep LocalStack busy for minutes, with memory standing in for S3. */
import { randomUUID } from 'node:crypto'
import { expect, it } from 'vitest'
import { RefusalError } from '../../lib/errors.js'
import { commitNext } from '../../lib/pipeline/committing.js'
import { readNote } from '../../lib/pipeline/notes.js'
import { conclude, withFailures } from '../../lib/pipeline/outcomes.js'
import { validateNext } from '../../lib/pipeline/validating.js'
import { merge } from '../../lib/steps/merge.js'
import { memoryStorage } from '../../lib/storage/memory.js'
import { metered } from '../../lib/storage/metered.js'
import { recordOutcome } from '../../lib/table/source-record.js'
import { sample } from '../localstack/support/events.js'
import { bytesOf } from '../storage/contract.js'

const MAX_STATE_BYTES = 256 * 2 ** 10
const sizeOf = (state: object) => Buffer.byteLength(JSON.stringify(state))

function setUp(config = {}) {
  const bucket = `s3://${randomUUID()}`
  const { open, io } = metered((uri) => memoryStorage(uri.replace(/\/$/, '')))
  const pipeline = { table: `${bucket}/table`, landing: `${bucket}/in`, trigger: 'object', taskBytes: 2 ** 26, open }
  const validate = (state) => validateNext(state, { key: ['id'], ...config }, pipeline)
  return {
    ...pipeline,
    io,
    bucket,
    land: (path: string, text: string) => open(pipeline.landing).write(path, bytesOf(text)),
    schedule: () => validate({ next: 'start', input: sample('scheduled') }),
    /** Runs one execution, and returns every state that it went through. */
    async execute(input) {
      const states = [{ next: 'start', input }]
      for (let state = states[0]; !['succeed', 'fail', 'hand over'].includes(state.next); states.push(state)) {
        for (const index of state.tasks?.indexes ?? []) await merge({ run: state.run, index }, open)
        state = state.run ? (await commitNext(state, pipeline)).state : await validate(state)
      }
      return states
    },
  }
}

it('keeps the state small for a plan of 10,000 ranges', async () => {
  const { land, schedule, open, bucket } = setUp({ partitions: 10_000 })
  await land('c_2024-05-01.csv', `id\n${Array.from({ length: 100_000 }, (_, id) => id).join('\n')}`)
  const state = await schedule()
  expect(state).toMatchObject({ next: 'merge', tasks: { count: 10_000 } })
  expect(sizeOf(state)).toBeLessThan(1000)
  expect(await readNote(open(bucket), state.tasks.listKey)).toEqual([...Array(10_000).keys()])
})

it('finds the one new file among 5,000 recorded ones, with a handful of requests', async () => {
  const { land, schedule, open, io, landing, table } = setUp()
  const files = []
  for (let index = 0; index < 5000; index++) await land(`a${index}.csv`, '')
  for await (const { path, etag } of open(landing).list('')) files.push({ uri: `${landing}/${path}`, etag })
  await recordOutcome(open(table), files, 'merged')
  const before = io.reads
  expect((await schedule()).output).toMatchObject({ committed: false })
  expect(io.reads - before).toBeLessThanOrEqual(5)
  await land('z_2024-05-01.csv', 'id\n1\n')
  expect(await schedule()).toMatchObject({ next: 'merge', progress: { agenda: { length: 1 } } })
})

it('works off a long backlog in small states, handing over before the history fills up', async () => {
  const { land, execute } = setUp()
  for (let year = 1960; year < 2020; year++) await land(`c_${year}-01-01.csv`, `id,year\n1,${year}\n`)
  const first = await execute(sample('scheduled'))
  expect(first.at(-1)).toMatchObject({ next: 'hand over', progress: { summary: { version: 50 } } })
  expect(Math.max(...first.map(sizeOf))).toBeLessThan(2000)
  const second = await execute({ handedOver: first.at(-1).progress })
  expect(second.at(-1).output).toMatchObject({ version: 60, at: '2019-01-01T00:00:00Z' })
})

it('blames no file for a wrong configuration or an unusable table', async () => {
  const { land, execute, open, table } = setUp()
  await land('c_2024-05-01.csv', 'id\n1\n')
  await open(table).write('somebody-elses.txt', bytesOf(''))
  expect((await execute(sample('scheduled'))).at(-1).failure.message).toContain('is not empty')
  await open(table).remove(['somebody-elses.txt'])
  expect((await execute(sample('scheduled'))).at(-1).output).toMatchObject({ version: 1 })

  const misspelt = setUp({ ignore: ['nmae'] })
  await misspelt.land('c_2024-05-01.csv', 'id,name\n1,Ann\n')
  for (const _ of ['first', 'second']) {
    expect((await misspelt.execute(sample('scheduled'))).at(-1).failure.name).toBe('UsageError')
  }
})

it.each([5000, 500_000])('fits any number of refusals of %i characters into one cause', async (length) => {
  const progress = { request: { kind: 'schedule' }, failures: { first: [], total: 0 } }
  const errors = Array.from({ length: 300 }, () => new RefusalError('東"\n'.repeat(length / 3)))
  const state = await conclude(withFailures(progress, errors), setUp())
  expect(Buffer.byteLength(state.failure.message)).toBeLessThan(32_768)
  expect(state.failure.message).toContain('300 in all')
  expect(sizeOf(state)).toBeLessThan(MAX_STATE_BYTES - 128 * 2 ** 10)
})
