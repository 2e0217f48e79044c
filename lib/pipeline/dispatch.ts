/** What a deployment of many tables does about a request that is no one table's. */
import { mapConcurrently } from '../concurrently.js'
import { RefusalError } from '../errors.js'
import { listProblems, PROBLEMS_SHOWN } from '../problems.js'
import type { SourceFile } from '../sources/batches.js'
import { recordOutcome, stillDue } from '../table/source-record.js'
import { deliveriesAmong, deliveriesOf, surveyLanding } from './deliveries.js'
import { type Pipeline, pipelineOf } from './deployment.js'
import { dueFiles } from './due.js'
import { refusedEvent } from './events.js'
import { withFailures } from './failures.js'
import { conclude } from './outcomes.js'
import { mayBeUnpublished } from './publishing.js'
import type { Progress, State } from './state.js'

/** Each of these makes a few small requests. */
export const PARALLEL_TABLES = 16

/** The rest are reported by the next run. */
const MAX_STRAYS = 10_000

/** Each table with work to do gets an execution of its own, which nothing here waits for. */
export async function dispatch(before: Progress, root: Pipeline): Promise<State> {
  const { request } = before
  const { site, open } = root
  if (request.kind === 'object') {
    const strays = (await deliveriesOf(request, root)).flatMap(({ files }) => files)
    return conclude(await reportStrays(strays, before, root), root)
  }
  const landed = request.kind === 'schedule' ? await surveyLanding(site, open) : undefined
  const hasWork = async (pipeline: Pipeline) => {
    if (!landed) return holdsAnything(pipeline)
    const files = deliveriesAmong(landed.entriesOf(pipeline), pipeline).flatMap((delivery) => delivery.files)
    return (await dueFiles(files, request, pipeline)).length > 0 || mayBeUnpublished(pipeline)
  }
  // What is wrong with one table is for its own execution to say.
  const busy = await mapConcurrently(site.tables, PARALLEL_TABLES, ({ name }) =>
    hasWork(pipelineOf(site, name)).catch(() => true),
  )
  const tables = site.tables.filter((_, index) => busy[index]).map(({ name }) => name)
  const progress = await reportStrays(landed?.strays ?? [], before, root)
  const afterwards = await conclude(progress, root, { table: site.table, tablesStarted: tables.length })
  return tables.length > 0 ? { next: 'dispatch', request, tables, afterwards } : afterwards
}

async function holdsAnything({ table, open }: Pipeline): Promise<boolean> {
  for await (const _ of open(table).list('metadata/v')) return true
  return false
}

/** Each is reported once, and left where it is: a schedule merges it once a table has its prefix. */
async function reportStrays(files: SourceFile[], progress: Progress, root: Pipeline): Promise<Progress> {
  const record = root.open(root.table)
  const strays = (await stillDue(record, files, { retryRefused: false })).slice(0, MAX_STRAYS)
  if (strays.length === 0) return progress
  const list = listProblems({ first: strays.slice(0, PROBLEMS_SHOWN).map(({ uri }) => uri), total: strays.length })
  const error = new RefusalError(
    `No table has the landing prefix of these files:\n${list}\n` +
      'Move them, or add the table and deploy: the next scheduled run then merges them.',
    { code: 'stray-files' },
  )
  await root.site.emit(refusedEvent(root, 0, error, strays))
  await recordOutcome(record, strays, 'refused')
  return withFailures(progress, [error])
}
