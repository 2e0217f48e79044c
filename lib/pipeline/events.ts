/** What a deployment tells EventBridge. No event holds a row's values, so none has the text of a message. */
import type { Problem } from '../errors.js'
import { PROBLEMS_SHOWN } from '../problems.js'
import type { Summary } from '../steps/messages.js'
import type { MaintainSummary } from '../upkeep/maintain.js'
import type { Feed } from './deployment.js'

export const EVENT_SOURCE = 'scd2-pipeline'

export const EventType = {
  committed: 'Table Committed',
  maintained: 'Table Maintained',
  refused: 'Batch Refused',
} as const

export interface PipelineEvent {
  type: (typeof EventType)[keyof typeof EventType]
  detail: object
}

type Sources = readonly { uri: string }[]

const subjectOf = ({ table, name }: Feed) => ({ table, ...(name && { name }) })

const sourcesOf = (files: Sources) => ({
  sources: files.slice(0, PROBLEMS_SHOWN).map(({ uri }) => uri),
  sourceCount: files.length,
})

/** A warning's message quotes values. */
export function withoutValues<T extends Pick<Summary, 'warnings'>>(summary: T) {
  const { warnings, ...rest } = summary
  return { ...rest, ...(warnings && { warnings: warnings.map(({ code, count }) => ({ code, count })) }) }
}

export function committedEvent(feed: Feed, summary: Summary, files: Sources): PipelineEvent {
  const { version, at, rows, duplicates, skipped, rejected = 0, actions, warnings } = withoutValues(summary)
  const counts = { rows, duplicates, skipped, rejected, actions, warnings }
  const detail = { ...subjectOf(feed), kind: 'merge', version, at, ...counts, ...sourcesOf(files) }
  return { type: EventType.committed, detail }
}

export function maintainedEvent(feed: Feed, summary: MaintainSummary): PipelineEvent {
  const { version, filesCompacted, versionsExpired, filesRemoved } = summary
  const detail = { ...subjectOf(feed), version, filesCompacted, versionsExpired, filesRemoved }
  return { type: EventType.maintained, detail }
}

export function refusedEvent(
  feed: Feed,
  version: number,
  { code, problems }: { code: string; problems: Problem[] },
  files: Sources,
): PipelineEvent {
  const places = problems.slice(0, PROBLEMS_SHOWN).map(({ file, line, column }) => ({
    file: file?.slice(0, 2000),
    line,
    column: column?.slice(0, 255),
  }))
  return { type: EventType.refused, detail: { ...subjectOf(feed), version, code, places, ...sourcesOf(files) } }
}
