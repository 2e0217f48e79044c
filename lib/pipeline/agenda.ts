/** The batches of an execution wait in storage, so that its state stays small and the sources are listed once. */
import { randomUUID } from 'node:crypto'
import type { Batch } from '../sources/batches.js'
import { STAGING } from '../table/files.js'
import { readNote, writeNote } from './notes.js'
import type { Agenda, Pipeline } from './state.js'

const stagingOf = ({ table, open }: Pipeline) => open(`${table}/${STAGING}`)
const pathOf = ({ id }: Agenda) => `${id}/agenda.json`

export async function storeAgenda(batches: Batch[], pipeline: Pipeline): Promise<Agenda> {
  const agenda = { id: randomUUID(), position: 0, length: batches.length }
  await writeNote(stagingOf(pipeline), pathOf(agenda), batches)
  return agenda
}

/** Undefined if the agenda has expired. */
export async function batchAtHand(agenda: Agenda | undefined, pipeline: Pipeline): Promise<Batch | undefined> {
  return agenda && (await readNote<Batch[]>(stagingOf(pipeline), pathOf(agenda)))?.[agenda.position]
}

export async function dropAgenda(agenda: Agenda | undefined, pipeline: Pipeline): Promise<void> {
  if (agenda) await stagingOf(pipeline).remove([pathOf(agenda)])
}
