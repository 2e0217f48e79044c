/** The ready-made app, deployed by `cdk deploy` and driven by real events. */

import { mkdir, mkdtemp, readFile, rm, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll, beforeAll, expect, it, vi } from 'vitest'
import { follow } from '../../lib/run/submit.js'
import { openStorage } from '../../lib/storage/open.js'
import { outputOf, ROOT, scd2 } from '../support/scd2.js'
import { cdk, deploy, listen, sfn } from './support/deploy.js'
import { objectCreated } from './support/events.js'
import { describeOnLocalStack, upload } from './support/localstack.js'
import { customers, historyOf, mergedLocally } from './support/tables.js'

type Deployed = Awaited<ReturnType<typeof deploy>>

const config = { key: ['id'] }
const DUPLICATE = 'id,name,city\n1,Ann,Oslo\n1,Ann,Lima\n'
const exportOf = (day: number, rows = 20) => ({ [`customers_2024-05-0${day}.csv`]: customers(rows, day) })
const under = (prefix: string, files: object) =>
  Object.fromEntries(Object.entries(files).map(([path, text]) => [`${prefix}/${path}`, text]))

async function writeTables(folder: string) {
  await mkdir(folder)
  await writeFile(join(folder, 'quiet.yaml'), 'key: id\npipeline: { trigger: none }')
  await writeFile(join(folder, 'products.yaml'), 'key: id\nenvelope: debezium')
  for (let index = 2; index < 200; index++) {
    await writeFile(join(folder, `t${index}.yaml`), `key: id\npipeline: { landingPrefix: shop/t${index} }`)
  }
}

vi.setConfig({ testTimeout: 300_000, hookTimeout: 400_000 })

describeOnLocalStack('the deployed pipeline', () => {
  let folder: string
  let perObject: Deployed
  let perMarker: Deployed
  let database: Deployed
  let eventsSoFar: Awaited<ReturnType<typeof listen>>
  const landed = {}
  const missed = { ...exportOf(1), ...exportOf(2) }

  beforeAll(async () => {
    folder = await mkdtemp(join(tmpdir(), 'scd2-deploy-'))
    await cdk(`${folder}/bootstrap`, 'bootstrap', 'aws://000000000000/us-east-1')
    await writeTables(join(folder, 'tables'))
    ;[perObject, perMarker, database] = await Promise.all([
      deploy(folder, config),
      deploy(folder, config, { trigger: 'marker', taskKiB: 16 }),
      deploy(folder, join(folder, 'tables'), { schedule: 'rate(1 minute)', maxBatches: 3 }),
    ])
    eventsSoFar = await listen(database.table)
    await database.drop(under('quiet', missed))
  })
  afterAll(async () => {
    // On a LocalStack that outlives the tests, the rule would fire for ever.
    if (process.env.LOCALSTACK_ENDPOINT) await database?.destroy()
    await rm(folder, { recursive: true })
  })

  async function dropAndWait(files: Record<string, string>) {
    await perObject.drop(files)
    return perObject.nextExecutions(Object.keys(files).length)
  }

  it('merges a dropped file, and returns the summary', async () => {
    Object.assign(landed, { 'new year+1/customers é_2024-05-01.csv': customers(20, 1) })
    const [execution] = await dropAndWait(landed)
    expect(execution.status).toBe('SUCCEEDED')
    const summary = { table: perObject.table, version: 1, committed: true, rows: 20, actions: { INSERT: 20 } }
    expect(JSON.parse(execution.output)).toMatchObject(summary)
    expect(await historyOf(perObject.table)).toEqual(await mergedLocally(landed))
  })

  it('fails on a duplicate key with the message of the command, and leaves the table alone', async () => {
    const [execution] = await dropAndWait({ 'customers_2024-05-02.csv': DUPLICATE })
    expect(execution).toMatchObject({ status: 'FAILED', error: 'RefusalError' })
    const command = await scd2(['merge', perObject.table, `${perObject.landing}/customers_2024-05-02.csv`])
    expect(command).toMatchObject({ status: 1, stderr: expect.stringContaining(execution.cause) })
    expect(await historyOf(perObject.table)).toEqual(await mergedLocally(landed))
  })

  it('merges five files that are dropped at once', async () => {
    const five = Object.assign({}, ...[7, 3, 6, 4, 5].map((day) => exportOf(day, 20 + (day % 3))))
    const executions = await dropAndWait(five)
    expect(executions.map(({ status }) => status)).toEqual(Array(5).fill('SUCCEEDED'))
    expect(executions.map(({ output }) => JSON.parse(output).version).sort()).toEqual([2, 3, 4, 5, 6])
    expect(await historyOf(perObject.table)).toEqual(await mergedLocally({ ...landed, ...five }))
  })

  it('runs a mending for the command, and follows it', async () => {
    const retract = ['retract', perObject.table, '--at', '2024-05-07', '--pipeline', perObject.stateMachineArn]
    expect(await outputOf(retract)).toMatch(/^Version 7: \d+ keys changed/)
    expect((await historyOf(perObject.table)).filter((row) => row.valid_from.startsWith('2024-05-07'))).toEqual([])
  })

  const marked = {
    '2024-05-01/part-00000.csv': customers(20, 1),
    '2024-05-01/part-00001.csv': 'id,name,city\nx,X,Oslo\n',
  }

  it('merges a marked folder, once', async () => {
    await perMarker.drop(marked)
    await perMarker.drop({ '2024-05-01/_SUCCESS': '' })
    const first = await perMarker.nextExecutions(1)
    expect(first.map(({ output }) => JSON.parse(output))).toMatchObject([{ version: 1, rows: 21 }])
    const repeated = JSON.stringify(objectCreated(`${perMarker.landing}/2024-05-01/_SUCCESS`))
    await sfn.startExecution({ stateMachineArn: perMarker.stateMachineArn, input: repeated })
    const [second] = await perMarker.nextExecutions(1)
    expect(JSON.parse(second.output)).toMatchObject({ committed: false })
    expect(await historyOf(perMarker.table)).toEqual(await mergedLocally(marked))
  })

  it('fans a submitted batch out over many splits and 50 ranges', async () => {
    const large = exportOf(2, 12_000)
    await perMarker.drop(large)
    const source = `${perMarker.landing}/customers_2024-05-02.csv`
    const { status, stdout } = await scd2(['submit', perMarker.stateMachineArn, source, '--partitions', '50', '--json'])
    expect([status, JSON.parse(stdout)]).toMatchObject([0, { version: 2, rows: 12_000 }])

    const [{ executionArn }] = await perMarker.nextExecutions(1)
    const { events } = await sfn.getExecutionHistory({ executionArn })
    const maps = events.filter(({ type }) => type === 'MapStateEntered').map((event) => event.stateEnteredEventDetails)
    // The second round of splits regroups the spills of the first.
    expect(maps.map(({ name }) => name)).toEqual(['Many splits', 'Many splits', 'Many ranges'])
    expect(JSON.parse(maps[2].input).tasks.count).toBeGreaterThanOrEqual(50)
    expect(await historyOf(perMarker.table)).toEqual(await mergedLocally({ ...marked, ...large }))
  })

  it('has submit print each batch, and exit as merge would', async () => {
    await perMarker.drop({ 'in/c_2024-06-01.csv': customers(1, 1), 'in/c_2024-06-02.csv': customers(1, 2) })
    await perMarker.drop({ 'in/c_2024-06-03.csv': DUPLICATE })
    const submit = (...args: string[]) => scd2(['submit', perMarker.stateMachineArn, ...args])

    const { status, stdout, stderr } = await submit(`${perMarker.landing}/in`, '--mode', 'changes', '--json')
    expect(
      stdout
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line).version),
    ).toEqual([3, 4])
    expect([status, stderr]).toEqual([1, expect.stringContaining('c_2024-06-03.csv')])
    expect(await submit(`${perMarker.landing}/in`, '--at', 'noon')).toMatchObject({ status: 2, stdout: '' })
    expect(await submit('local.csv')).toMatchObject({ status: 2, stderr: expect.stringContaining('s3://') })
    const missing = await scd2(['submit', `${perMarker.stateMachineArn}-gone`, perMarker.landing])
    expect(missing).toMatchObject({ status: 2, stderr: expect.stringContaining('does not exist') })
  })

  it('hands a long list of batches over to a new execution, which submit follows', async () => {
    await perMarker.drop({ 'long/c_2024-07-01.csv': customers(1, 1), 'long/c_2024-07-02.csv': customers(1, 2) })
    const request = { kind: 'submission', sources: [`${perMarker.landing}/long`], mode: 'changes' }
    const handedOver = { request, runs: 49, conflicts: 0, failures: { first: [], total: 0 } }
    const input = JSON.stringify({ handedOver })
    const { executionArn } = await sfn.startExecution({ stateMachineArn: perMarker.stateMachineArn, input })
    const days = []
    for await (const { at } of follow(sfn, executionArn, () => {})) days.push(at.slice(0, 10))
    expect(days).toEqual(['2024-07-01', '2024-07-02'])
    expect(JSON.parse((await sfn.describeExecution({ executionArn })).output)).toHaveProperty('continuedIn')
  })

  const eventOf = (name: string, type: string, version: number) =>
    vi.waitFor(
      async () => {
        const isIt = (event) =>
          event.detail.name === name && event['detail-type'] === type && event.detail.version === version
        return (await eventsSoFar()).find(isIt) ?? expect.fail(`No "${type}" for ${name}`)
      },
      { timeout: 280_000, interval: 500 },
    )

  it('takes files for several of 200 tables at once, one of them bad', async () => {
    const good = { t2: exportOf(1), t19: exportOf(2, 30), t199: exportOf(3, 40) }
    const files = Object.entries({ ...good, t7: { 'bad_2024-05-01.csv': DUPLICATE } })
    await database.drop(Object.assign({}, ...files.map(([name, own]) => under(`shop/${name}`, own))))
    for (const [name, own] of Object.entries(good)) {
      const local = await mergedLocally(own)
      expect((await eventOf(name, 'Table Committed', 1)).detail).toMatchObject({ rows: local.length })
      expect(await historyOf(`${database.table}/${name}`)).toEqual(local)
    }
    expect(JSON.stringify(await eventOf('t7', 'Batch Refused', 0))).not.toContain('Lima')
    await vi.waitFor(
      async () => {
        const status = await outputOf(['status', database.stateMachineArn])
        expect(status).toMatch(/^t7 +no batch yet\n {2}refused \S+\/shop\/t7\/bad_2024-05-01\.csv.*^200 tables/ms)
      },
      { timeout: 60_000, interval: 2000 },
    )
  })

  it('merges a file that Debezium wrote', async () => {
    const name = 'shop.public.products+0+0000000000.jsonl'
    const file = { [name]: await readFile(join(ROOT, 'examples/debezium', name), 'utf8') }
    await database.drop(under('products', file))
    await eventOf('products', 'Table Committed', 1)
    const local = await mergedLocally(file, '--config', join(folder, 'tables/products.yaml'))
    expect(local[0]).toHaveProperty('price')
    expect(await historyOf(`${database.table}/products`)).toEqual(local)
  })

  it('reports the batch on which a function crashes', async () => {
    await upload(`${database.table}/t8/metadata/v1.metadata.json`, 'damaged')
    await database.drop(under('shop/t8', exportOf(1)))
    expect((await eventOf('t8', 'Batch Refused', 0)).detail.code).toBe('task-failed')
    await openStorage(database.landing).remove(Object.keys(under('shop/t8', exportOf(1))))
  })

  it('picks up on its schedule what no event announced', async () => {
    await eventOf('quiet', 'Table Committed', 2)
    expect(await historyOf(`${database.table}/quiet`)).toEqual(await mergedLocally(missed))
  })
})
