/** The work of the commit function, which alone changes a table's versions and its entry in a catalog. */
import { checkCatalog } from '../catalog/publish.js'
import { readNewest } from '../iceberg/versions.js'
import { commit } from '../steps/commit.js'
import type { Run, Summary } from '../steps/messages.js'
import { summariesOf } from '../steps/sharing.js'
import { maintain } from '../upkeep/maintain.js'
import type { MendSummary } from '../upkeep/mend/messages.js'
import type { Warning } from '../warnings.js'
import { filesOf, groupsLeft } from './agenda.js'
import type { Pipeline, Site } from './deployment.js'
import { committedEvent, maintainedEvent, mendedEvent } from './events.js'
import { failureOf } from './failures.js'
import { afterBatch, afterError, conclude, giveUp } from './outcomes.js'
import { accessOf, failureAmong, publish } from './publishing.js'
import { isDryRun } from './request.js'
import { onTable } from './routing.js'
import type { Progress, State } from './state.js'
import { mendings } from './steps.js'
import { throwVerdict } from './tasks.js'
import { noteBatch } from './watch.js'

/** A summary is part of every later state. */
const MAX_WARNING_BYTES = 1000

/** `onMerged` hears of each batch that was merged. */
export function commitNext(state: State, site: Site, onMerged: (summary: Summary) => void): Promise<State> {
  return onTable(state, site, (progress, pipeline) => {
    if ('run' in state && state.run.mends) return commitMending(progress, state.run, pipeline)
    if ('run' in state) return commitRun(progress, state.run, pipeline, onMerged)
    if (state.next !== 'upkeep') throw new Error(`The commit function cannot ${state.next}.`)
    return upkeep(progress, pipeline).catch((error) => giveUp(error, progress, pipeline))
  })
}

async function commitRun(progress: Progress, run: Run, pipeline: Pipeline, onMerged: (summary: Summary) => void) {
  const { open, site } = pipeline
  let summary: Summary
  try {
    await checkBeforeCommit(run, pipeline)
    summary = await commit(run, open)
  } catch (error) {
    return afterError(error, progress, run, pipeline)
  }
  if (summary.preview) return afterBatch({ ...progress, summary: withWarnings(summary, []) }, pipeline)

  // Whoever the event starts should find the commit in the catalog.
  const warnings = await publish(pipeline)
  summary = withWarnings(summary, warnings)
  if (summary.committed) {
    const [group] = await groupsLeft(progress.agenda, pipeline)
    await site.emit(committedEvent(pipeline, summary, filesOf(group)))
  }
  await noteBatch(pipeline)
  for (const ofBatch of summariesOf(summary)) onMerged(ofBatch)
  const { members: _, ...total } = summary
  return afterBatch({ ...progress, summary: total, unpublished: failureAmong(warnings) }, pipeline)
}

async function commitMending(progress: Progress, run: Run, pipeline: Pipeline): Promise<State> {
  let summary: MendSummary
  try {
    await checkBeforeCommit(run, pipeline)
    summary = await (await mendings()).MEND_STEPS.commit(run, pipeline.open, accessOf(pipeline))
  } catch (error) {
    return afterError(error, progress, run, pipeline)
  }
  const warnings = isDryRun(progress.request) ? [] : await publish(pipeline)
  if (summary.committed) await pipeline.site.emit(mendedEvent(pipeline, summary))
  return conclude({ ...progress, unpublished: failureAmong(warnings) }, pipeline, summary)
}

async function checkBeforeCommit(run: Run, pipeline: Pipeline): Promise<void> {
  const { table, open, catalog } = pipeline
  await throwVerdict(run, open)
  if (catalog) await checkCatalog(open(table), accessOf(pipeline))
}

function withWarnings(summary: Summary, more: Warning[]): Summary {
  const warnings = [...(summary.warnings ?? []), ...more].map(({ code, count, message }) => ({
    code,
    count,
    message: failureOf({ name: code, message }, MAX_WARNING_BYTES).message,
  }))
  return warnings.length > 0 ? { ...summary, warnings } : summary
}

/** With no batch to merge: maintenance if it was asked for and there is a table yet, and the catalog's catching up. */
async function upkeep(progress: Progress, pipeline: Pipeline): Promise<State> {
  const { table, open, site } = pipeline
  const { request } = progress
  const isDue = request.kind === 'maintenance' && (await readNewest(open(table))) !== undefined
  if (!isDue) return conclude({ ...progress, unpublished: failureAmong(await publish(pipeline)) }, pipeline)

  const summary = await maintain(table, { olderThan: request.olderThan, access: accessOf(pipeline) }, open)
  if (summary.committed) await site.emit(maintainedEvent(pipeline, summary))
  return conclude({ ...progress, unpublished: failureAmong(summary.warnings) }, pipeline, summary)
}
