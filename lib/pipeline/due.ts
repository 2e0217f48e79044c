/** The batches that a request still has to merge, oldest first. */
import { mapConcurrently } from '../concurrently.js'
import { resolveConfig } from '../config/resolve.js'
import type { Config } from '../config/schema.js'
import { RefusalError } from '../errors.js'
import type { Batch, SourceFile } from '../sources/batches.js'
import { listSources } from '../sources/batches.js'
import { batchesOf, jobsFor } from '../steps/jobs.js'
import type { BatchOptions } from '../steps/messages.js'
import { groupsOf } from '../steps/sharing.js'
import { PARALLEL_REQUESTS } from '../storage/ranges.js'
import { checkNoCatalogCommit, checkVacant, openTable } from '../table/open.js'
import { stillDue } from '../table/source-record.js'
import type { Group } from './agenda.js'
import { type Delivery, deliveriesIn, deliveriesOf, isPart } from './deliveries.js'
import { configOf, type Feed, MARKER, type Pipeline } from './deployment.js'
import { explain, refuse, withoutHeld } from './refusals.js'
import type { Request } from './request.js'
import type { Progress } from './state.js'
import { isVerdict } from './tasks.js'

interface Due {
  groups: Group[]
  /** Of deliveries that cannot be made into batches. */
  refusals: RefusalError[]
}

export function optionsOf(request: Request, pipeline: Pipeline): BatchOptions {
  const config = configOf(pipeline)
  if (request.kind !== 'submission') return { config }
  const { kind: _kind, sources: _sources, ...flags } = request
  return { ...flags, config }
}

export async function findDue({ request, summary }: Progress, pipeline: Pipeline): Promise<Due> {
  if (request.kind !== 'submission') return findLanded(request, pipeline)
  const { table, landing, site, open } = pipeline
  // Without its slash the landing prefix could be an object, and one that the policy does not cover.
  const sources = request.sources.map((source) => (source === landing ? `${landing}/` : source))
  const files = await listSources(sources, open)
  const jobs = await jobsFor(table, 'merge', files, optionsOf(request, pipeline), site.taskBytes, open)
  return {
    groups: jobs.filter(({ batch }) => !summary || byTime(batch, summary) > 0).map(({ batch }) => [batch]),
    refusals: [],
  }
}

async function findLanded(request: Request, pipeline: Pipeline): Promise<Due> {
  const deliveries = await (request.kind === 'object' ? deliveriesOf(request, pipeline) : deliveriesIn(pipeline))
  const landed = deliveries.flatMap(({ files }) => files)
  const due = new Set((await dueFiles(landed, request, pipeline)).map(({ uri }) => uri))
  if (due.size === 0) return { groups: [], refusals: [] }
  const isDue = ({ files }: Delivery | Batch) => files.some(({ uri }) => due.has(uri))

  const { table, config } = await openSoundTable(
    landed.filter(({ uri }) => due.has(uri)),
    pipeline,
  )
  const refusals: RefusalError[] = []
  const batches = await mapConcurrently(deliveries.filter(isDue), PARALLEL_REQUESTS, async (delivery) => {
    try {
      return await batchesIn(delivery, config, pipeline)
    } catch (error) {
      if (!(error instanceof RefusalError)) throw error
      if (await refuse(error, delivery.files, request, pipeline)) refusals.push(error)
      return []
    }
  })
  const inOrder = batches.flat().filter(isDue).sort(byTime)
  const groups = groupsOf(
    inOrder.map((batch) => ({ batch })),
    {},
    config,
    table?.state,
  )
  return { groups: groups.map((group) => group.map(({ batch }) => batch)), refusals }
}

/** A table that takes no merge at all is refused here, before any file can be recorded as refused for it. */
async function openSoundTable(due: SourceFile[], pipeline: Pipeline) {
  const storage = pipeline.open(pipeline.table)
  const table = await openTable(storage)
  try {
    await (table ? checkNoCatalogCommit(storage) : checkVacant(storage))
    return { table, config: await resolveConfig(table, { config: configOf(pipeline) }) }
  } catch (error) {
    if (table && isVerdict(error)) await explain(storage, error, due.slice(0, 1))
    throw error
  }
}

async function batchesIn({ folder, files }: Delivery, config: Config, { trigger, open }: Pipeline): Promise<Batch[]> {
  if (folder) {
    // As `scd2 merge` lists the folder, but without what belongs to a marker further down.
    const uris = new Set(files.map(({ uri }) => uri))
    const listed = (await listSources([folder], open)).filter(({ uri }) => uris.has(uri))
    return batchesOf(listed, config, {})
  }
  if (config.mode === 'changes' || !isPart(files[0])) return batchesOf(files, config, {})
  if (trigger === 'object') throw onePartOfMany(files[0])
  // Its folder is still being written, and becomes a batch when the marker lands.
  return []
}

/** An event for a refused file tries it again, as whoever sent it may have mended the cause. A schedule does not. */
export async function dueFiles(files: SourceFile[], request: Request, feed: Feed): Promise<SourceFile[]> {
  const retryRefused = request.kind === 'object'
  const due = await stillDue(feed.open(feed.table), files, { retryRefused })
  return retryRefused ? due : withoutHeld(due, feed)
}

function byTime(a: { at: string }, b: { at: string }): number {
  return Date.parse(a.at) - Date.parse(b.at)
}

function onePartOfMany({ uri }: SourceFile): RefusalError {
  return new RefusalError(
    `${uri} is named like one part of a larger export. As a snapshot, it would delete every key in the other parts. ` +
      `Deploy with the trigger "marker", which merges the whole folder once its ${MARKER} file lands.`,
    { code: 'one-part-of-many', problems: [{ message: 'It is one part of a larger export.', file: uri }] },
  )
}
