/** Runs a merge on the deployed pipeline, and follows it through the execution's history. */
import { randomUUID } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import { type HistoryEvent, paginateGetExecutionHistory, type SFN } from '@aws-sdk/client-sfn'
import { reviveError, Scd2Error } from '../errors.js'
import { messageIn } from '../pipeline/failures.js'
import { parseInput, type Submission } from '../pipeline/request.js'
import type { State } from '../pipeline/state.js'
import type { Summary } from '../steps/messages.js'
import { awsReason } from '../storage/aws.js'
import { isS3, normalizeUri } from '../storage/uri.js'
import type { Mending, MendSummary } from '../upkeep/mend/messages.js'
import { clientFor, explain } from './state-machine.js'

const MAX_POLL_MS = 2000

/** Yields each batch's summary as it is committed, and throws what `merge` would have thrown. */
export async function* submit(
  stateMachineArn: string,
  submission: Submission,
  onProgress: (message: string) => void,
): AsyncGenerator<Summary> {
  const sfn = clientFor(stateMachineArn)
  yield* follow(sfn, await start(sfn, stateMachineArn, submission), onProgress)
}

/** `table` is the table's address, or its name among many. */
export async function submitMending(
  stateMachineArn: string,
  table: string,
  { kind, ...fields }: Mending,
  onProgress: (message: string) => void,
): Promise<MendSummary> {
  const sfn = clientFor(stateMachineArn)
  const input = { table: isS3(table) ? normalizeUri(table) : table, [kind]: fields }
  // It has no batch to yield, so its first result is its last.
  return (await follow(sfn, await start(sfn, stateMachineArn, input), onProgress).next()).value as MendSummary
}

async function start(sfn: SFN, stateMachineArn: string, input: object): Promise<string> {
  // A mistake that the pipeline would find costs no execution, and rings no alarm.
  parseInput(input)
  // With a name of its own, a start that the SDK repeats is still one execution.
  const execution = { stateMachineArn, name: `submit-${randomUUID()}`, input: JSON.stringify(input) }
  const { executionArn = '' } = await sfn.startExecution(execution).catch(explain('start', stateMachineArn))
  return executionArn
}

/** Returns the output of the last execution. */
export async function* follow(
  sfn: SFN,
  executionArn: string,
  onProgress: (message: string) => void,
  reported?: Summary,
): AsyncGenerator<Summary, unknown> {
  onProgress(`Following ${executionArn}`)
  let code: string | undefined
  for await (const event of eventsOf(sfn, executionArn)) {
    const state = stateAfter(event)
    if (state?.next === 'fail') code = state.failure.code
    if (state && 'progress' in state && state.progress) {
      const { summary } = state.progress
      // The batches of one submission have different times.
      if (summary && summary.at !== reported?.at) yield summary
      reported = summary
      const doing = describe(state)
      if (doing) onProgress(doing)
    }
    if (event.type === 'ExecutionSucceeded') {
      const output = JSON.parse(event.executionSucceededEventDetails?.output ?? '{}')
      return output.continuedIn ? yield* follow(sfn, output.continuedIn, onProgress, reported) : output
    }
    if (event.type === 'ExecutionFailed') throw failureIn(event, executionArn, code)
    if (event.type === 'ExecutionAborted' || event.type === 'ExecutionTimedOut') {
      throw new Error(`${executionArn} was stopped. Submit the same again to finish it.`)
    }
  }
}

/** Never ends. Each poll reads from the newest event back to the last one seen. */
async function* eventsOf(client: SFN, executionArn: string): AsyncGenerator<HistoryEvent> {
  let seen = 0
  for (let pause = 200; ; pause = Math.min(pause * 1.5, MAX_POLL_MS)) {
    await sleep(pause)
    const fresh: HistoryEvent[] = []
    try {
      for await (const { events = [] } of paginateGetExecutionHistory(
        { client },
        { executionArn, reverseOrder: true },
      )) {
        fresh.push(...events.filter(({ id = 0 }) => id > seen))
        if (events.some(({ id = 0 }) => id <= seen)) break
      }
    } catch (error) {
      throw new Error(`${executionArn} is still running, but cannot be followed: ${awsReason(error)}`, { cause: error })
    }
    seen = fresh[0]?.id ?? seen
    yield* fresh.reverse()
  }
}

function stateAfter({ stateExitedEventDetails: exit }: HistoryEvent): State | undefined {
  return exit?.output && ['Validate', 'Commit', 'Recover'].includes(exit.name ?? '')
    ? JSON.parse(exit.output)
    : undefined
}

function describe(state: State): string | undefined {
  if (state.next === 'wait')
    return state.progress.waits ? 'Waiting for other batches to finish' : 'Another commit came first; planning again'
  if (state.next !== 'split' && state.next !== 'merge') return undefined
  const { count } = state.tasks
  const { position = 0, length = 1 } = state.progress.agenda ?? {}
  const doing = state.next === 'split' ? `Reading ${count} splits` : `Merging ${count} key range${count > 1 ? 's' : ''}`
  return length > 1 ? `${doing} of batch ${position + 1} of ${length}` : doing
}

function failureIn({ executionFailedEventDetails: failure }: HistoryEvent, executionArn: string, code?: string): Error {
  const { error: name = '', cause = '' } = failure ?? {}
  const error = reviveError(name, messageIn(cause), { code })
  return error instanceof Scd2Error ? error : new Error(`${executionArn} failed with ${name}: ${error.message}`)
}
