/** What is done about a batch that was not merged: it is announced, kept from the schedule, and explained to `status`. */
import { createHash, randomUUID } from 'node:crypto'
import { mapConcurrently } from '../concurrently.js'
import type { Problem } from '../errors.js'
import { readHint } from '../iceberg/versions.js'
import type { SourceFile } from '../sources/batches.js'
import { PARALLEL_REQUESTS } from '../storage/ranges.js'
import type { Storage } from '../storage/storage.js'
import { REASONS, recordOutcome } from '../table/source-record.js'
import type { Feed, Pipeline } from './deployment.js'
import { refusedEvent } from './events.js'
import { FAULT_CODE, failureOf } from './failures.js'
import { readNote, writeNote } from './notes.js'
import { isByHand, isDryRun, type Request } from './request.js'

const MAX_MESSAGE_BYTES = 4000

/** A function may fail for a reason that passes, so the schedule tries its file again after this long. */
const FAULT_HOLD_MS = 24 * 3_600_000

export interface Refusal {
  name: string
  message: string
  code: string
  problems: Problem[]
}

/** Why the file at one address was last not merged. */
export interface Reason extends Pick<SourceFile, 'uri' | 'etag' | 'modifiedMs'> {
  /** The same for all the files of a batch. */
  id: string
  refusedMs: number
  code: string
  /** It may quote rows. */
  message?: string
  /** For a file that may not be to blame: the schedule passes over it while all of this is so. */
  hold?: { revision: string; version?: number; untilMs?: number }
}

const pathOf = (uri: string) => `${REASONS}${createHash('sha256').update(uri).digest('hex').slice(0, 32)}.json`

/** False if it is old news. The event comes first, so that a retry cannot lose it. */
export async function refuse(refusal: Refusal, files: SourceFile[], request: Request, pipeline: Pipeline) {
  if (isDryRun(request)) return true
  const table = pipeline.open(pipeline.table)
  const version = await readHint(table)
  const isNews = request.kind !== 'schedule' || !(await wasOnlyHeldForCommit(files, pipeline))
  if (isNews) await pipeline.site.emit(refusedEvent(pipeline, version, refusal, files))

  const isTriggered = !isByHand(request)
  await explain(table, refusal, files, isTriggered ? holdFor(refusal, files, version, pipeline) : undefined)
  if (isTriggered && refusal.name === 'RefusalError') await recordOutcome(table, files, 'refused')
  return isNews
}

/**
 * Until a configuration is stored, a file that lacks one of its columns shows that one of the two is wrong, and not
 * which. A mistake that names no file is the configuration's, and holds nothing.
 */
function holdFor({ name, code, message }: Refusal, files: SourceFile[], version: number, { revision }: Feed) {
  if (code === FAULT_CODE) return { revision, untilMs: Date.now() + FAULT_HOLD_MS }
  return name === 'UsageError' && files.some(({ uri }) => message.includes(uri)) ? { revision, version } : undefined
}

async function wasOnlyHeldForCommit([file]: SourceFile[], { table, open, revision }: Feed): Promise<boolean> {
  const hold = file && holdOn(file, await readNote<Reason>(open(table), pathOf(file.uri)))
  return hold?.revision === revision && hold.version !== undefined
}

function holdOn({ etag, modifiedMs }: SourceFile, reason: Reason | undefined): Reason['hold'] {
  return reason?.etag === etag && reason.modifiedMs === modifiedMs ? reason.hold : undefined
}

export async function explain(table: Storage, refusal: Refusal, files: SourceFile[], hold?: Reason['hold']) {
  const { message } = failureOf(refusal, MAX_MESSAGE_BYTES)
  const shared = { id: randomUUID(), refusedMs: Date.now(), code: refusal.code, message, hold }
  await mapConcurrently(files, PARALLEL_REQUESTS, ({ uri, etag, modifiedMs }) =>
    writeNote(table, pathOf(uri), { uri, etag, modifiedMs, ...shared } satisfies Reason),
  )
}

export async function withoutHeld(files: SourceFile[], { table, open, revision }: Feed): Promise<SourceFile[]> {
  if (files.length === 0) return files
  const storage = open(table)
  const explained = new Set(await reasonPaths(storage))
  const held = await mapConcurrently(files, PARALLEL_REQUESTS, async (file) => {
    const path = pathOf(file.uri)
    const hold = explained.has(path) ? holdOn(file, await readNote<Reason>(storage, path)) : undefined
    if (hold?.revision !== revision) return false
    return hold.untilMs === undefined ? hold.version === (await readHint(storage)) : Date.now() < hold.untilMs
  })
  return files.filter((_, index) => !held[index])
}

async function reasonPaths(table: Storage): Promise<string[]> {
  const paths: string[] = []
  for await (const { path } of table.list(REASONS)) paths.push(path)
  return paths
}

export async function readReasons(table: Storage): Promise<Reason[]> {
  const read = (path: string) => readNote<Reason>(table, path)
  return (await mapConcurrently(await reasonPaths(table), PARALLEL_REQUESTS, read)).flatMap((reason) => reason ?? [])
}
