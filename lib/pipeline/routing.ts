/** Finds the table that a step is about. */
import { randomUUID } from 'node:crypto'
import { UsageError } from '../errors.js'
import { noProblems } from '../problems.js'
import { findObject } from './deliveries.js'
import { addressesOf, hasMany, ownerAmong, type Pipeline, pipelineOf, type Site } from './deployment.js'
import { failureOf } from './failures.js'
import { noteLayout } from './layout.js'
import { parseInput, type Request } from './request.js'
import type { Progress, State } from './state.js'
import { leaveTurnUnlessBusy } from './turns.js'

const NOT_NAMED = { code: 'table-not-named' }

/** Runs a step on its table, and then keeps or gives up the execution's turn. */
export async function onTable(
  state: State,
  site: Site,
  step: (progress: Progress, pipeline: Pipeline) => Promise<State>,
): Promise<State> {
  let progress: Progress
  let pipeline: Pipeline
  try {
    progress = await progressIn(state, site)
    pipeline = pipelineOf(site, progress.table)
  } catch (error) {
    if (!(error instanceof UsageError)) throw error
    return { next: 'fail', failure: failureOf(error) }
  }
  const next = await step(progress, pipeline)
  await leaveTurnUnlessBusy(next, progress, pipeline)
  return next
}

/** An execution that began under an earlier release has no id. */
async function progressIn(state: State, site: Site): Promise<Progress> {
  if (state.next === 'dispatch' || state.next === 'fail') throw new Error(`No function can ${state.next}.`)
  if (state.next !== 'start') return { ...state.progress, id: state.progress.id ?? randomUUID() }

  const { input, id = randomUUID() } = state
  const fresh = { runs: 0, conflicts: 0, failures: noProblems<never>() }
  const { handedOver }: { handedOver?: Partial<Progress> & { request: Request } } = Object(input)
  if (handedOver) return { ...fresh, ...handedOver, id }

  const { request, table: named } = parseInput(input)
  const table = site.tables.find((known) => addressesOf(site, known).table === named)?.name ?? named
  if (!hasMany(site)) return { ...fresh, id, request, table }
  await noteLayout(site)
  return { ...fresh, id, request, table: table ?? (await tableFor(request, site)) }
}

/** Undefined for a request that is about every table, or a file that is under no table's prefix. */
async function tableFor(request: Request, site: Site): Promise<string | undefined> {
  const ownerOf = ownerAmong(site.tables)
  if (request.kind === 'object') {
    const entry = await findObject(request, pipelineOf(site))
    return entry && ownerOf(entry.path)?.name
  }
  if (request.kind === 'mending') throw new UsageError('Say which table: give "table" in the input.', NOT_NAMED)
  if (request.kind !== 'submission') return undefined
  const landing = `${site.landing}/`
  const nameOf = (uri: string) => (uri.startsWith(landing) ? ownerOf(`${uri.slice(landing.length)}/`)?.name : undefined)
  const [name, ...others] = new Set(request.sources.map(nameOf))
  if (name !== undefined && others.length === 0) return name
  throw new UsageError(
    'The sources are not all under the landing prefix of one table. Name the table: --table NAME, or "table" in the input.',
    NOT_NAMED,
  )
}
