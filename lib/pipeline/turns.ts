/**
 * Bounds the batches that a deployment merges at once, with no reserved concurrency, which a new account cannot have.
 * An execution writes a ticket and then counts the tickets. Of any too many, the last to write sees the others, and
 * withdraws. Only the load rests on this: commits are safe without it.
 */
import type { SourceFile } from '../sources/batches.js'
import { STAGING } from '../table/files.js'
import type { Pipeline } from './deployment.js'
import { readNote, writeNote } from './notes.js'
import type { Progress, State } from './state.js'

/** One table cannot take every turn, nor one slow file all of its table's. */
const TURNS_PER_TABLE = 2

/** The ticket of an execution that was stopped counts no longer than this, which is more than one function call. */
const LAPSE_MS = 20 * 60_000

/** `covered`: another execution is merging this very batch. */
type Answer = 'granted' | 'wait' | 'covered'

const ticketsOf = ({ site, open }: Pipeline) => open(`${site.table}/${STAGING}turns`)
const ticketOf = ({ id }: Progress, { name }: Pipeline) => `${name}/${id}`

export async function takeTurn(progress: Progress, pipeline: Pipeline, files: SourceFile[] = []): Promise<Answer> {
  const { maxBatches } = pipeline.site
  if (!maxBatches) return 'granted'
  const [tickets, own] = [ticketsOf(pipeline), ticketOf(progress, pipeline)]
  const subject = `${files.length} ${files[0]?.etag} ${files[0]?.uri}`
  const others = async () => {
    const [all, lapsed]: string[][] = [[], []]
    for await (const { path, modifiedMs } of tickets.list('')) {
      if (path !== own) (Date.now() - modifiedMs < LAPSE_MS ? all : lapsed).push(path)
    }
    await tickets.remove(lapsed)
    const ofTable = all.filter((path) => path.startsWith(`${pipeline.name}/`))
    return { ofTable, leaveRoom: all.length < maxBatches && ofTable.length < TURNS_PER_TABLE }
  }

  const { ofTable, leaveRoom } = await others()
  if (progress.request.kind === 'schedule') {
    for (const path of ofTable) if ((await readNote(tickets, path)) === subject) return 'covered'
  }
  if (!leaveRoom) return 'wait'
  await writeNote(tickets, own, subject)
  return (await others()).leaveRoom ? 'granted' : 'wait'
}

/** A turn lasts for one batch, so a backlog lets others in. */
export async function leaveTurnUnlessBusy(state: State, progress: Progress, pipeline: Pipeline): Promise<void> {
  if (!pipeline.site.maxBatches || !pipeline.name || 'run' in state || state.next === 'upkeep') return
  await ticketsOf(pipeline).remove([ticketOf(progress, pipeline)])
}
