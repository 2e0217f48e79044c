/** The batches of an execution wait in storage, so that its state stays small and the sources are listed once. */
import type { Batch, SourceFile } from '../sources/batches.js'
import { halvesOf } from '../steps/sharing.js'
import { STAGING } from '../table/files.js'
import type { Feed } from './deployment.js'
import { readNote, writeNote } from './notes.js'
import type { Agenda, Progress } from './state.js'

/** The batches of one run: just one, unless a backlog of changes shares a commit. */
export type Group = Batch[]

const stagingOf = ({ table, open }: Feed) => open(`${table}/${STAGING}`)
const pathOf = (id: string) => `${id}/agenda.json`
const read = (id: string, feed: Feed) => readNote<Group[]>(stagingOf(feed), pathOf(id))

async function store(id: string, groups: Group[], feed: Feed): Promise<Agenda> {
  await writeNote(stagingOf(feed), pathOf(id), groups)
  return { id, position: 0, length: groups.length }
}

/** It is named after the run that lists it, so that it can be found if that run never returns. */
export function storeAgenda(groups: Group[], { id, runs }: Progress, feed: Feed): Promise<Agenda> {
  return store(`${id}-${runs}`, groups, feed)
}

/** Undefined if that run stored none. */
export async function agendaOfNextRun(progress: Progress, feed: Feed): Promise<Agenda | undefined> {
  const id = `${progress.id}-${progress.runs + 1}`
  const groups = await read(id, feed)
  return groups && { id, position: 0, length: groups.length }
}

/** The group at hand and those after it. None if the agenda has expired. */
export async function groupsLeft(agenda: Agenda | undefined, feed: Feed): Promise<Group[]> {
  const groups = agenda && (await read(agenda.id, feed))?.slice(agenda.position)
  // An execution of an earlier release listed batches.
  return groups?.map((group) => [group].flat()) ?? []
}

export function filesOf(group: Group = []): SourceFile[] {
  return group.flatMap(({ files }) => files)
}

/** Puts the halves of the first group in its place, so that a bad batch ends up alone. */
export async function halveFirst([first, ...rest]: Group[], progress: Progress, feed: Feed): Promise<Agenda> {
  const agenda = await store(`${progress.id}-${progress.runs}-halved`, [...halvesOf(first), ...rest], feed)
  await dropAgenda(progress.agenda, feed)
  return agenda
}

export async function dropAgenda(agenda: Agenda | undefined, feed: Feed): Promise<void> {
  if (agenda) await stagingOf(feed).remove([pathOf(agenda.id)])
}
