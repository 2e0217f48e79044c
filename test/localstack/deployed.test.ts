/** The ready-made app, deployed by `cdk deploy` and driven by real events. */

import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll, beforeAll, expect, it, vi } from 'vitest'
import { follow } from '../../lib/run/submit.js'
import { scd2 } from '../support/scd2.js'
import { cdk, deploy, sfn } from './support/deploy.js'
import { objectCreated } from './support/events.js'
import { describeOnLocalStack } from './support/localstack.js'
import { customers, historyOf, mergedLocally } from './support/tables.js'

type Deployed = Awaited<ReturnType<typeof deploy>>

const config = { key: ['id'] }
const DUPLICATE = 'id,name,city\n1,Ann,Oslo\n1,Ann,Lima\n'
const exportOf = (day: number, rows = 20) => ({ [`customers_2024-05-0${day}.csv`]: customers(rows, day) })

vi.setConfig({ testTimeout: 300_000, hookTimeout: 400_000 })

describeOnLocalStack('the deployed pipeline', () => {
  let folder: string
  let perObject: Deployed
  let perMarker: Deployed
  let scheduled: Deployed
  const landed = {}
  const missed = { ...exportOf(1), ...exportOf(2) }

  beforeAll(async () => {
    folder = await mkdtemp(join(tmpdir(), 'scd2-deploy-'))
    await cdk(`${folder}/bootstrap`, 'bootstrap', 'aws://000000000000/us-east-1')
    ;[perObject, perMarker, scheduled] = await Promise.all([
      deploy(folder, config),
      deploy(folder, config, { trigger: 'marker', taskKiB: 16 }),
      deploy(folder, config, { trigger: 'none', schedule: 'rate(1 minute)' }),
    ])
    await scheduled.drop(missed)
  })
  afterAll(async () => {
    // On a LocalStack that outlives the tests, the rule would fire for ever.
    if (process.env.LOCALSTACK_ENDPOINT) await scheduled?.destroy()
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
    expect(maps.map(({ name }) => name)).toEqual(['Many splits', 'Many ranges'])
    expect(JSON.parse(maps[1].input).tasks.count).toBeGreaterThanOrEqual(50)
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

  it('picks up on its schedule what no event announced', async () => {
    let executions = []
    while (!executions.some(({ output }) => JSON.parse(output).version === 2)) {
      executions = await scheduled.nextExecutions(1)
      expect(executions.filter(({ status }) => status !== 'SUCCEEDED')).toEqual([])
    }
    expect(await historyOf(scheduled.table)).toEqual(await mergedLocally(missed))
  })
})
