/** What the check's executions cost at the list prices of us-east-1, counted from their histories. */
import { type HistoryEvent, type ListExecutionsInput, paginateGetExecutionHistory, type SFN } from '@aws-sdk/client-sfn'
import { DOLLARS, FUNCTION_GB } from '../../bench/bill.js'
import { mapConcurrently } from '../../lib/concurrently.js'
import { clientFor } from '../../lib/run/state-machine.js'
import type { Summary } from '../../lib/steps/messages.js'
import type { Target } from './target.js'

const ATHENA = { dollarsPerByte: 5 / 1e12, minimumBytes: 10e6 }

async function historyOf(client: SFN, executionArn?: string): Promise<HistoryEvent[]> {
  const history: HistoryEvent[] = []
  for await (const { events = [] } of paginateGetExecutionHistory({ client }, { executionArn })) history.push(...events)
  return history
}

async function historiesOf(sfn: SFN, which: ListExecutionsInput): Promise<HistoryEvent[][]> {
  const { executions = [] } = await sfn.listExecutions(which)
  return mapConcurrently(executions, 2, ({ executionArn }) => historyOf(sfn, executionArn))
}

function secondsOfCalls(history: HistoryEvent[]): number[] {
  const byId = new Map(history.map((event) => [event.id, event]))
  return history
    .filter(({ type }) => type === 'LambdaFunctionSucceeded')
    .map((end) => (Number(end.timestamp) - Number((byId.get(end.previousEventId) ?? end).timestamp)) / 1000)
}

export async function describeBill(
  stateMachineArn: string,
  { isLocal }: Target,
  athenaBytes: number | undefined,
): Promise<string> {
  const sfn = clientFor(stateMachineArn)
  const histories = await historiesOf(sfn, { stateMachineArn })
  const mapRuns = isLocal ? [] : histories.flat().flatMap((event) => event.mapRunStartedEventDetails?.mapRunArn ?? [])
  for (const mapRunArn of mapRuns) histories.push(...(await historiesOf(sfn, { mapRunArn })))
  const events = histories.flat()
  const sum = (values: number[]) => values.reduce((total, value) => total + value, 0)
  const transitions = events.filter(({ type }) => type?.endsWith('StateEntered')).length + 2 * histories.length
  const calls = histories.flatMap(secondsOfCalls)
  const batches = events.flatMap(({ stateExitedEventDetails: exit }): Summary | [] =>
    exit?.name === 'Commit' ? (JSON.parse(exit.output ?? '{}').progress?.summary ?? []) : [],
  )
  const [reads, writes] = [sum(batches.map(({ io }) => io.reads)), sum(batches.map(({ io }) => io.writes))]
  const items: [string, number][] = [
    [`${transitions} transitions`, transitions * DOLLARS.transition],
    [
      `${calls.length} function calls, ${sum(calls).toFixed(1)} s`,
      calls.length * DOLLARS.invocation + sum(calls) * FUNCTION_GB * DOLLARS.gbSecond,
    ],
    [`${reads + writes} S3 requests of the merges`, reads * DOLLARS.get + writes * DOLLARS.putOrList],
  ]
  if (athenaBytes !== undefined)
    items.push(['1 query', Math.max(athenaBytes, ATHENA.minimumBytes) * ATHENA.dollarsPerByte])
  items.push(['Cost, at list prices', sum(items.map(([, dollars]) => dollars))])
  return items.map(([label, dollars]) => `${label.padEnd(40)}  $${dollars.toFixed(4)}`).join('\n')
}
