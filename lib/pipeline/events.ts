/** What a deployment tells EventBridge. No event holds a row's values, so none has the text of a message. */
import type { Problem } from '../errors.js'
import { PROBLEMS_SHOWN } from '../problems.js'
import type { Summary } from '../steps/messages.js'
import type { MaintainSummary } from '../upkeep/maintain.js'
import type { MendSummary } from '../upkeep/mend/messages.js'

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

interface Subject {
  table: string
  name: string
}

type Sources = readonly { uri: string }[]

const subjectOf = ({ table, name }: Subject) => ({ table, ...(name && { name }) })

const sourcesOf = (files: Sources) => ({
  sources: files.slice(0, PROBLEMS_SHOWN).map(({ uri }) => uri),
  sourceCount: files.length,
})

/** A warning's message quotes values. */
export function withoutValues<T extends Pick<Summary, 'warnings'>>(summary: T) {
  const { warnings, ...rest } = summary
  return { ...rest, ...(warnings && { warnings: warnings.map(({ code, count }) => ({ code, count })) }) }
}

export function committedEvent(subject: Subject, summary: Summary, files: Sources): PipelineEvent {
  const { version, at, rows, duplicates, skipped, rejected = 0, actions, warnings } = withoutValues(summary)
  const counts = { rows, duplicates, skipped, rejected, actions, warnings }
  const detail = { ...subjectOf(subject), kind: 'merge', version, at, ...counts, ...sourcesOf(files) }
  return { type: EventType.committed, detail }
}

export function mendedEvent(subject: Subject, { kind, version, keys, versionsRemoved }: MendSummary): PipelineEvent {
  return { type: EventType.committed, detail: { ...subjectOf(subject), kind, version, keys, versionsRemoved } }
}

export function maintainedEvent(subject: Subject, summary: MaintainSummary): PipelineEvent {
  const { version, filesCompacted, versionsExpired, filesRemoved } = summary
  const detail = { ...subjectOf(subject), version, filesCompacted, versionsExpired, filesRemoved }
  return { type: EventType.maintained, detail }
}

export function refusedEvent(
  subject: Subject,
  version: number,
  { code, problems }: { code: string; problems: Problem[] },
  files: Sources,
): PipelineEvent {
  const places = problems.slice(0, PROBLEMS_SHOWN).map(({ file, line, column }) => ({
    file: file?.slice(0, 2000),
    line,
    column: column?.slice(0, 255),
  }))
  return { type: EventType.refused, detail: { ...subjectOf(subject), version, code, places, ...sourcesOf(files) } }
}
