/** Many tables on one deployment. */

import { afterEach, describe, expect, it, vi } from 'vitest'
import { describeStatus } from '../../lib/cli/status.js'
import { sample } from '../localstack/support/events.js'
import { pathsIn } from '../support/files.js'
import { deployInMemory, SCHEDULE } from './in-memory.js'

const IDLE = { committed: false, reason: expect.any(String) }
const DUPLICATE = 'id,city\nsecret-1,Oslo\nsecret-1,Lima\n'
const one = (city: string) => `id,city\n1,${city}\n`
const later = (minutes: number) => vi.setSystemTime(Date.now() + minutes * 60_000)

afterEach(() => vi.useRealTimers())

describe('a file that lands', () => {
  it('goes to the table of its prefix, by the trigger of that table', async () => {
    const { land, execute, table, children } = deployInMemory({
      order: { pipeline: { landingPrefix: 'sales/order' } },
      'order lines': { pipeline: { landingPrefix: 'sales/order lines', trigger: 'marker' } },
      quiet: { pipeline: { trigger: 'none' } },
    })
    expect(await execute(await land('sales/order/2024-05-01.csv', one('Oslo')))).toMatchObject({
      table: `${table}/order`,
      version: 1,
    })
    expect(await execute(await land('sales/order lines/2024-05-01/a.csv', one('Lima')))).toMatchObject(IDLE)
    const marker = await land('sales/order lines/2024-05-01/_SUCCESS', '')
    marker.detail.object.key = marker.detail.object.key.replace(' ', '+')
    expect(await execute(marker)).toMatchObject({ table: `${table}/order lines`, version: 1 })
    expect(await execute(await land('quiet/2024-05-01.csv', one('Rome')))).toMatchObject(IDLE)
    expect(await execute(SCHEDULE)).toMatchObject({ tablesStarted: 1 })
    expect(children).toMatchObject({ quiet: { version: 1 } })
  })

  it('under no prefix is reported once, and merged when its table is added', async () => {
    const { land, execute, redeploy, status, events, landing, children } = deployInMemory({ a: {} })
    expect(await execute(await land('ab/_SUCCESS', ''))).toMatchObject(IDLE)
    const heard = await land('ab/2024-05-01.csv', one('Oslo'))
    expect(await execute(heard)).toEqual({ error: 'RefusalError', cause: expect.stringContaining('ab/2024-05-01.csv') })
    await land('missed.csv', one('Oslo'))
    await land('a/2024-05-01.csv', one('Oslo'))
    expect((await execute(SCHEDULE)).cause).toMatch(/files:\n {2}\S+missed\.csv\nMove/)
    expect(children.a.version).toBe(1)
    expect(await execute(SCHEDULE)).toMatchObject({ tablesStarted: 0 })
    expect(events.filter(({ detail }) => detail.code === 'stray-files')).toHaveLength(2)
    expect((await status()).unclaimed.map(({ uri }) => uri)).toEqual([
      `${landing}/ab/2024-05-01.csv`,
      `${landing}/missed.csv`,
    ])

    redeploy({ a: {}, ab: {} })
    await execute(SCHEDULE)
    expect(children.ab.version).toBe(1)
    expect((await status()).unclaimed).toHaveLength(1)
  })
})

it('sends a submission to the table of its sources, or to the one that it names', async () => {
  const { land, execute, landing, table } = deployInMemory({ orders: {}, stock: {} })
  await land('orders/2024-05-01.csv', one('Oslo'))
  const sources = [`${landing}/orders`]
  expect(await execute({ sources })).toMatchObject({ table: `${table}/orders`, version: 1 })
  expect(await execute({ sources, table: 'stock' })).toMatchObject({ table: `${table}/stock`, version: 1 })
  expect((await execute({ sources: [landing] })).cause).toContain('--table NAME')
  expect((await execute({ sources, table: 'order' })).cause).toMatch(/no table "order".*"orders"/)
})

it('gives each table with work an execution of its own, on one schedule and one maintenance run', async () => {
  const { land, execute, children, open, table, redeploy } = deployInMemory({ bad: {}, broken: {}, good: {}, idle: {} })
  await land('bad/2024-05-01.csv', DUPLICATE)
  await land('broken/2024-05-01.csv', one('Oslo'))
  await open(table).write('broken/somebody-elses.txt', new Uint8Array())
  for (const day of [1, 2]) await land(`good/2024-05-0${day}.csv`, one(`City ${day}`))
  expect(await execute(SCHEDULE)).toMatchObject({ tablesStarted: 3 })
  expect(children).toMatchObject({
    bad: { error: 'RefusalError' },
    broken: { error: 'RefusalError' },
    good: { version: 2 },
  })
  expect(await execute({ maintain: { olderThan: '0 seconds' } })).toMatchObject({ tablesStarted: 1 })
  expect(children.good.versionsExpired).toBeGreaterThan(0)

  const kept = await pathsIn(open(table), 'good/')
  redeploy({ idle: {} })
  for (const input of [SCHEDULE, { maintain: { olderThan: '0 seconds' } }]) await execute(input)
  expect(await pathsIn(open(table), 'good/')).toEqual(kept)
})

it('mends the table that it is told to, plans again after a merge, and announces the commit', async () => {
  const { land, execute, start, finish, events, table } = deployInMemory({ a: {} }, { maxBatches: 2 })
  for (const day of [1, 2]) await execute(await land(`a/2024-05-0${day}.csv`, one(`City ${day}`)))
  const { retract } = sample('retraction')
  expect((await execute({ retract })).cause).toContain('Say which table')
  expect((await execute({ table: 'a', retract, dryRun: true })).cause).toContain('dryRun')
  expect(await execute({ table: 'a', retract: { ...retract, dryRun: true } })).toMatchObject({ version: 2, keys: 1 })
  const planned = await start({ table: `${table}/a`, retract })
  await execute(await land('a/2024-05-03.csv', one('City 3')))
  expect(await finish(planned)).toMatchObject({ kind: 'retract', version: 4, versionsRemoved: 1 })
  expect(events.slice(3)).toMatchObject([
    { type: 'Table Committed', detail: { name: 'a', kind: 'retract', version: 4 } },
  ])
  expect(await execute({ table: 'a', retract: { at: '2001-01-01' } })).toMatchObject({ error: 'RefusalError' })
})

describe('turns', () => {
  async function setUp(...paths: string[]) {
    const site = deployInMemory({ a: {}, b: {}, c: {} }, { maxBatches: 3 })
    const events = await Promise.all(paths.map((path) => site.land(`${path}.csv`, one(path))))
    const states = []
    for (const event of events) states.push(await site.start(event))
    return { ...site, states, turns: () => pathsIn(site.open(site.table), '_scd2/staging/') }
  }

  it('bound the batches of all tables, and of one', async () => {
    const { states, advance, finish, turns } = await setUp(
      'a/2024-05-01',
      'a/2024-05-02',
      'a/2024-05-03',
      'b/2024-05-01',
      'c/2024-05-01',
    )
    expect(states.map(({ next }) => next)).toEqual(['merge', 'merge', 'wait', 'merge', 'wait'])
    await finish(states[3])
    expect((await advance(states[2])).next).toBe('wait')
    for (const index of [4, 0, 1, 2]) expect(await finish(states[index])).toMatchObject({ committed: true })
    expect(await turns()).toEqual([])
  })

  it('let a scheduled run go past a file that another execution is stuck on', async () => {
    const { land, execute, children } = await setUp('a/2024-05-01')
    await land('a/2024-05-02.csv', one('Lima'))
    await execute(SCHEDULE)
    expect(children.a).toMatchObject({ version: 1, at: '2024-05-02T00:00:00Z' })
  })

  it('are never too many when all ask at once', async () => {
    const { land, start, advance } = deployInMemory(Object.fromEntries([...'abcdefgh'].map((name) => [name, {}])), {
      maxBatches: 3,
    })
    const events = await Promise.all([...'abcdefgh'].map((name) => land(`${name}/2024-05-01.csv`, one('Oslo'))))
    const states = await Promise.all(events.map(start))
    const busy = () => states.filter(({ next }) => next === 'merge').length
    expect(busy()).toBeLessThanOrEqual(3)
    for (const [index, state] of states.entries()) if (state.next === 'wait') states[index] = await advance(state)
    expect(busy()).toBe(3)
  })

  it('come back from a step that crashed, and in time from an execution that was stopped', async () => {
    const { states, advance, turns } = await setUp(
      'a/2024-05-01',
      'a/2024-05-02',
      'b/2024-05-01',
      'c/2024-05-01',
      'a/2024-05-03',
    )
    await advance({ ...states[2], fault: { Error: 'Sandbox.Timedout' } })
    expect((await advance(states[3])).next).toBe('merge')
    later(21)
    expect((await advance(states[4])).next).toBe('merge')
    expect(await turns()).toHaveLength(1)
  })
})

it('announces each commit and refusal with its counts and places, and no values', async () => {
  const { land, execute, events, table, landing } = deployInMemory({ a: {} })
  const good = await land('a/2024-05-01.csv', 'id,city\nsecret-1,secret-2\n')
  for (const event of [good, good, await land('a/2024-05-02.csv', DUPLICATE)]) await execute(event)
  await execute({ sources: [`${landing}/a/2024-05-01.csv`] })
  await execute({ sources: [`${landing}/a/2024-05-02.csv`], dryRun: true })
  const subject = { table: `${table}/a`, name: 'a', version: 1 }
  expect(events).toMatchObject([
    {
      type: 'Table Committed',
      detail: { ...subject, rows: 1, actions: { INSERT: 1 }, sources: [`${landing}/a/2024-05-01.csv`] },
    },
    {
      type: 'Batch Refused',
      detail: { ...subject, code: expect.any(String), sources: [`${landing}/a/2024-05-02.csv`] },
    },
  ])
  expect(JSON.stringify(events)).not.toContain('secret')
})

it('counts the tables that have had no batch in time, be it their first', async () => {
  const hourly = { mode: 'changes', pipeline: { expectEvery: '1 hour' } }
  const { land, execute, status } = deployInMemory({ fed: hourly, never: hourly, refused: hourly, unwatched: {} })
  const overdue = async () => (await execute({ check: {} })).tables
  await execute(await land('fed/2024-05-01.csv', one('Oslo')))
  expect(await overdue()).toEqual([])
  later(50)
  expect(await execute(await land('fed/again_2024-05-01.csv', one('Oslo')))).toMatchObject({ committed: false })
  await execute(await land('refused/2024-05-01.csv', DUPLICATE))
  later(20)
  expect(await overdue()).toEqual(['never', 'refused'])
  expect((await status()).tables.map((table) => table.overdue)).toEqual([undefined, '1 hour', '1 hour', undefined])
  later(50)
  expect(await overdue()).toEqual(['fed', 'never', 'refused'])
})

describe('the status', () => {
  it('has the last batch, what is waiting and what was refused, for all tables or for one', async () => {
    vi.setSystemTime('2024-05-03T06:00:00Z')
    const { land, execute, status, table, landing, bucket } = deployInMemory({
      a: {},
      b: { pipeline: { trigger: 'marker' } },
      c: {},
    })
    await execute(await land('a/2024-05-01.csv', one('Oslo')))
    await execute(await land('a/2024-05-02.csv', DUPLICATE))
    await land('a/2024-05-03\x1b.csv', one('Rome'))
    await land('b/2024-05-01/part-00000.csv', one('Rome'))
    const all = await status()
    expect(describeStatus(all).replaceAll(bucket, '').split('\n')).toEqual([
      'c  no batch yet',
      'a  version 1, last batch 2024-05-01T00:00:00Z: 1 row, merged 2024-05-03T06:00:00Z',
      '  waiting: 1 file',
      '    /in/a/2024-05-03\\u001b.csv, landed 2024-05-03T06:00:00Z',
      expect.stringContaining('  refused /in/a/2024-05-02.csv at 2024-05-03T06:00:00Z ('),
      ...all.tables[0].refused[0].message
        .replaceAll(bucket, '')
        .split('\n')
        .map((line) => `    ${line}`),
      'b  no batch yet',
      '  waiting: 1 file',
      '    /in/b/2024-05-01/part-00000.csv, landed 2024-05-03T06:00:00Z, needs its _SUCCESS',
      '3 tables: 2 with files waiting, 1 with refusals, 0 overdue',
    ])
    expect(all.tables[0].refused).toMatchObject([
      { sources: [`${landing}/a/2024-05-02.csv`], message: expect.stringContaining('secret-1') },
    ])
    expect((await status(`${table}/a`)).tables).toEqual([all.tables[0]])
    await expect(status(`${table}/d`)).rejects.toThrow('There is no table')
  })

  it('drops a refusal once its file is merged, replaced or removed', async () => {
    const { land, execute, status, open, landing } = deployInMemory({ a: {} })
    await execute(await land('a/2024-05-01.csv', one('Oslo')))
    for (const day of [2, 3, 4]) await execute(await land(`a/2024-05-0${day}.csv`, 'id,city\n'))
    expect((await status()).tables[0].refused).toHaveLength(3)
    await execute({ sources: [`${landing}/a/2024-05-02.csv`], allowDeletes: true })
    await land('a/2024-05-03.csv', one('Lima'))
    await open(landing).remove(['a/2024-05-04.csv'])
    expect((await status()).tables).toMatchObject([{ refused: [], waiting: [{ uri: `${landing}/a/2024-05-03.csv` }] }])
  })
})
