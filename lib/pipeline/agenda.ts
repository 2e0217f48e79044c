/** The batches of an execution wait in storage, so that its state stays small and the sources are listed once. */
import type { Batch } from '../sources/batches.js'
import { STAGING } from '../table/files.js'
import type { Feed } from './deployment.js'
import { readNote, writeNote } from './notes.js'
import type { Agenda, Progress } from './state.js'

const stagingOf = ({ table, open }: Feed) => open(`${table}/${STAGING}`)
const pathOf = (id: string) => `${id}/agenda.json`

/** It is named after the run that lists it, so that it can be found if that run never returns. */
const idOf = (execution: string, run: number) => `${execution}-${run}`

export async function storeAgenda(batches: Batch[], progress: Progress, feed: Feed): Promise<Agenda> {
  const id = idOf(progress.id, progress.runs)
  await writeNote(stagingOf(feed), pathOf(id), batches)
  return { id, position: 0, length: batches.length }
}

/** Undefined if that run stored none. */
export async function agendaOfNextRun(progress: Progress, feed: Feed): Promise<Agenda | undefined> {
  const id = idOf(progress.id, progress.runs + 1)
  const batches = await readNote<Batch[]>(stagingOf(feed), pathOf(id))
  return batches && { id, position: 0, length: batches.length }
}

/** Undefined if the agenda has expired. */
export async function batchAtHand(agenda: Agenda | undefined, feed: Feed): Promise<Batch | undefined> {
  return agenda && (await readNote<Batch[]>(stagingOf(feed), pathOf(agenda.id)))?.[agenda.position]
}

/** Undefined if that is the batch at hand. */
export async function lastBatch(agenda: Agenda | undefined, feed: Feed): Promise<Batch | undefined> {
  if (!agenda || agenda.position === agenda.length - 1) return undefined
  return batchAtHand({ ...agenda, position: agenda.length - 1 }, feed)
}

export async function dropAgenda(agenda: Agenda | undefined, feed: Feed): Promise<void> {
  if (agenda) await stagingOf(feed).remove([pathOf(agenda.id)])
}
