/** Three ways to the same history: two exports, of which the second moves every tenth customer. */
import { deepStrictEqual } from 'node:assert'
import { setTimeout as sleep } from 'node:timers/promises'
import { show } from '../../lib/query/show.js'
import { clientFor } from '../../lib/run/state-machine.js'
import { status } from '../../lib/run/status.js'
import { submit } from '../../lib/run/submit.js'
import { openStorage } from '../../lib/storage/open.js'

export interface Deployed {
  landing: string
  table: string
  stateMachineArn: string
}

export const TABLES = {
  by_event: { key: ['id'] },
  by_schedule: { key: ['id'], pipeline: { trigger: 'none' } },
  // No marker ever lands, so only a submission merges its files.
  fanned_out: { key: ['id'], pipeline: { trigger: 'marker' } },
}

export const EXPECTED = { versions: 2200, current: 2000 }

const PATIENCE_MS = 5 * 60_000

async function land({ landing }: Deployed, table: keyof typeof TABLES, day: 1 | 2): Promise<string> {
  const rows = Array.from({ length: 2000 }, (_, id) => `${id},${day === 2 && id % 10 === 0 ? 'Lima' : 'Oslo'}\n`)
  const path = `${table}/2024-05-0${day}.csv`
  await openStorage(landing).write(path, Buffer.from(`id,city\n${rows.join('')}`))
  return `${landing}/${path}`
}

async function checkHistory({ table }: Deployed, name: string): Promise<void> {
  const found = { versions: 0, current: 0 }
  for await (const row of show(`${table}/${name}`)) {
    found.versions++
    if (row.is_current) found.current++
  }
  deepStrictEqual(found, EXPECTED, `${name} has ${JSON.stringify(found)}, not ${JSON.stringify(EXPECTED)}.`)
}

interface Input {
  'detail-type'?: string
  handedOver?: { table?: string }
}

/** Waits for executions of one kind to succeed. Any that fails ends the check. */
async function awaitExecutions(
  stack: Deployed,
  count: number,
  isOfKind: (input: Input) => boolean,
  signal: AbortSignal,
) {
  const { stateMachineArn } = stack
  const sfn = clientFor(stateMachineArn)
  const ended = new Map<string, boolean>()
  for (const deadline = Date.now() + PATIENCE_MS; Date.now() < deadline; await sleep(1000, undefined, { signal })) {
    const { executions = [] } = await sfn.listExecutions({ stateMachineArn })
    for (const { executionArn = '', status } of executions) {
      if (status === 'RUNNING' || ended.has(executionArn)) continue
      const { input = '{}', error, cause } = await sfn.describeExecution({ executionArn })
      if (status !== 'SUCCEEDED') throw new Error(`${executionArn} failed with ${error}: ${cause}`)
      ended.set(executionArn, isOfKind(JSON.parse(input)))
    }
    if ([...ended.values()].filter(Boolean).length >= count) return
  }
  throw new Error(`No execution came in time. The status is ${JSON.stringify(await status(stateMachineArn))}`)
}

export async function mergeByEvent(stack: Deployed, signal: AbortSignal): Promise<void> {
  for (const day of [1, 2] as const) {
    await land(stack, 'by_event', day)
    await awaitExecutions(stack, day, (input) => input['detail-type'] === 'Object Created', signal)
  }
  await checkHistory(stack, 'by_event')
}

export async function mergeBySchedule(stack: Deployed, signal: AbortSignal): Promise<void> {
  await land(stack, 'by_schedule', 1)
  await land(stack, 'by_schedule', 2)
  // A run may come between the two files.
  for (let runs = 1; (await status(`${stack.table}/by_schedule`)).tables[0].waiting?.length; runs++) {
    await awaitExecutions(stack, runs, (input) => input.handedOver?.table === 'by_schedule', signal)
  }
  await checkHistory(stack, 'by_schedule')
}

export async function fanOut(stack: Deployed, signal: AbortSignal): Promise<void> {
  const { stateMachineArn } = stack
  let executionArn = ''
  const onProgress = (message: string) => {
    signal.throwIfAborted()
    executionArn = /^Following (.*)/.exec(message)?.[1] ?? executionArn
  }
  for (const day of [1, 2] as const) {
    const submission = { sources: [await land(stack, 'fanned_out', day)], partitions: day === 2 ? 20 : 1 }
    for await (const _ of submit(stateMachineArn, submission, onProgress));
  }
  const { mapRuns = [] } = await clientFor(stateMachineArn).listMapRuns({ executionArn })
  if (mapRuns.length === 0) throw new Error(`${executionArn} ran no Distributed Map.`)
  await checkHistory(stack, 'fanned_out')
}
