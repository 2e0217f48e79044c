/** Plays the state machine's part, given the functions. A test can step in between two states. */
import { randomUUID } from 'node:crypto'
import { expect } from 'vitest'

export const MAX_STATE_BYTES = 256 * 2 ** 10

export function asState(value: unknown) {
  const json = JSON.stringify(value ?? null)
  expect(Buffer.byteLength(json)).toBeLessThan(MAX_STATE_BYTES)
  return JSON.parse(json)
}

export function play({ validate, commit, runMap }) {
  /** The outputs of the executions that others have started, by table. */
  const children = {}
  const first = (input: unknown) => ({ next: 'start', id: randomUUID(), input })
  const start = (input: unknown) => advance(first(input))

  /** One turn of the state machine's loop. */
  async function advance(state) {
    if (state.fault) return validate(state)
    if (state.tasks && state.next !== 'commit') await runMap(state)
    if (['merge', 'commit', 'upkeep'].includes(state.next)) return commit(state)
    if (state.next === 'hand over') return start({ handedOver: state.progress })
    if (state.next !== 'dispatch') return validate(state)
    for (const table of state.tables) children[table] = await execute({ handedOver: { table, request: state.request } })
    return state.afterwards
  }

  /** The execution's output, or `{ error, cause }` if it fails. */
  async function finish(from) {
    let state = from
    while (state.next !== 'succeed' && state.next !== 'fail') state = await advance(state)
    return state.output ?? { error: state.failure.name, cause: state.failure.message }
  }

  const execute = async (input: unknown) => finish(await start(input))
  return { first, start, advance, finish, execute, children }
}
