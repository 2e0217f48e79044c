/** What surrounds each handler: its deployment, the deadline, logs and metrics. */
import { Logger } from '@aws-lambda-powertools/logger'
import { Metrics, MetricUnit } from '@aws-lambda-powertools/metrics'
import middy from '@middy/core'
import type { Context } from 'aws-lambda'
import type { Pipeline, State } from '../lib/pipeline/state.js'
import type { Summary } from '../lib/steps/messages.js'
import { openStorage } from '../lib/storage/open.js'

const logger = new Logger({ serviceName: 'scd2-pipeline' })
const metrics = new Metrics({ namespace: 'Scd2Pipeline', serviceName: 'scd2-pipeline' })

function deployedPipeline(): Pipeline {
  const deployment = process.env.SCD2_DEPLOYMENT
  if (!deployment) throw new Error('SCD2_DEPLOYMENT is not set. Deploy this function with the Scd2Pipeline construct.')
  return { ...JSON.parse(deployment), open: openStorage }
}

/** `describe` picks what to log of an invocation. Refusals quote rows, so nothing is logged whole. */
export function stepHandler<Event, Result>(
  work: (event: Event, pipeline: Pipeline) => Promise<Result>,
  describe: (event: Event, result?: Result) => object,
) {
  const fields = (event: Event, result?: Result) => ({ table: deployedPipeline().table, ...describe(event, result) })
  return middy<Event, Result, Error, Context>({ timeoutEarlyInMillis: 2000 })
    .before(({ context }) => logger.addContext(context))
    .after(({ event, response }) => logger.info('Done', fields(event, response ?? undefined)))
    .onError(({ event, error }) => logger.error('Failed', { ...fields(event), error: error?.name }))
    .handler((event) => work(event, deployedPipeline()))
}

/** Names the batch by its run, which every line about it carries, and by what asked for it. */
export function describeStates(before: State, after: State = before): object {
  const progress = 'progress' in after ? after.progress : undefined
  const run = [after, before].find((state) => 'run' in state)?.run
  return {
    run: run?.id,
    request: progress?.request,
    batch: progress?.agenda && `${progress.agenda.position + 1} of ${progress.agenda.length}`,
    next: after.next,
    tasks: 'tasks' in after ? after.tasks.count : undefined,
    failures: 'failure' in after ? [after.failure.name] : progress?.failures.first.map(({ name }) => name),
  }
}

export function reportBatch({ preview, ...summary }: Summary, runId: string | undefined): void {
  logger.info('Merged', { run: runId, ...summary })
  // A dry run has a preview, which holds rows, and has changed nothing.
  if (preview) return
  metrics.addDimension('table', summary.table)
  metrics.addMetric('Rows', MetricUnit.Count, summary.rows)
  for (const [action, count] of Object.entries(summary.actions)) metrics.addMetric(action, MetricUnit.Count, count)
  metrics.addMetric('BytesRead', MetricUnit.Bytes, summary.io.bytesRead)
  metrics.addMetric('BytesWritten', MetricUnit.Bytes, summary.io.bytesWritten)
  metrics.publishStoredMetrics()
}
