/** What surrounds each handler: the deadline, logs and metrics. */
import { Logger } from '@aws-lambda-powertools/logger'
import { Metrics, MetricUnit } from '@aws-lambda-powertools/metrics'
import middy from '@middy/core'
import type { Context } from 'aws-lambda'
import { messageOf, StorageError } from '../lib/errors.js'
import type { Site } from '../lib/pipeline/deployment.js'
import { withoutValues } from '../lib/pipeline/events.js'
import { CRASH } from '../lib/pipeline/failures.js'
import { type MetricName, NAMESPACE, SERVICE } from '../lib/pipeline/metrics.js'
import type { State } from '../lib/pipeline/state.js'
import type { Check } from '../lib/pipeline/watch.js'
import type { Summary, Task } from '../lib/steps/messages.js'
import { deployedSite } from './site.js'

const logger = new Logger({ serviceName: SERVICE })
const metrics = new Metrics({ namespace: NAMESPACE, serviceName: SERVICE })

/** `describe` picks what to log of an invocation. Refusals quote rows, so nothing is logged whole. */
export function stepHandler<Event, Result>(
  work: (event: Event) => Promise<Result>,
  describe: (event: Event, result?: Result) => object,
) {
  return middy<Event, Result, Error, Context>({ timeoutEarlyInMillis: 2000 })
    .before(({ context }) => logger.addContext(context))
    .after(({ event, response }) => logger.info('Done', { ...describe(event, response ?? undefined) }))
    .onError(({ event, error }) => logger.error('Failed', { ...describe(event), error: error?.name }))
    .handler((event) => work(event).catch(throwByName))
}

/** The state machine knows errors by name. It retries a storage's, and goes on past the batch after any other. */
function throwByName(error: unknown): never {
  if (error instanceof StorageError) throw error
  const stack = error instanceof Error ? error.stack : undefined
  throw Object.assign(new Error(messageOf(error)), { name: CRASH, stack })
}

export function describeTask({ run, index }: Task, noun: 'split' | 'range'): object {
  return { table: run.table, run: run.id, [noun]: index }
}

/** Names the batch by its run, which every line about it carries, and by what asked for it. */
export function describeStates(before: State, after: State = before): object {
  const progress = 'progress' in after ? after.progress : undefined
  const run = [after, before].find((state) => 'run' in state)?.run
  return {
    table: [deployedSite().table, ...(progress?.table ? [progress.table] : [])].join('/'),
    run: run?.id,
    request: progress && { kind: progress.request.kind, ...('key' in progress.request && progress.request) },
    batch: progress?.agenda && `${progress.agenda.position + 1} of ${progress.agenda.length}`,
    next: after.next,
    tasks: 'tasks' in after ? after.tasks.count : undefined,
    failures: 'failure' in after ? [after.failure.name] : progress?.failures.first.map(({ name }) => name),
    code: 'failure' in after ? after.failure.code : undefined,
  }
}

export function reportBatch(summary: Summary, runId: string | undefined, site: Site): void {
  const { table, rows, actions, rejected = 0, warnings = [], io } = summary
  logger[warnings.length > 0 ? 'warn' : 'info']('Merged', { run: runId, ...withoutValues(summary) })
  publishMetrics(site.metricsByTable ? table : site.table, {
    Rows: rows,
    ...actions,
    Rejected: rejected,
    Warnings: warnings.reduce((sum, { count }) => sum + count, 0),
    BytesRead: io.bytesRead,
    BytesWritten: io.bytesWritten,
  })
}

export function reportCheck({ overdue, tables }: Check, { table }: Site): void {
  if (overdue > 0) logger.warn('Overdue', { table, overdue, tables })
  publishMetrics(table, { Overdue: overdue })
}

function publishMetrics(table: string, values: Partial<Record<MetricName, number>>): void {
  metrics.addDimension('table', table)
  for (const [name, value] of Object.entries(values)) {
    metrics.addMetric(name, name.startsWith('Bytes') ? MetricUnit.Bytes : MetricUnit.Count, value)
  }
  metrics.publishStoredMetrics()
}
