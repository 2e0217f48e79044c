/** The work that fans out, and where it runs. Each kind's code is loaded only when it is first called. */
import type { PartTask } from '../query/parts.js'
import type { Task } from '../steps/messages.js'
import type { OpenStorage } from '../storage/storage.js'
import type { Table } from '../table/open.js'
import type { Check } from '../upkeep/verify/checks.js'

export interface Context {
  open: OpenStorage
  /** A version of a table, opened once for all the calls that read it. */
  tableAt(location: string, version: number): Promise<Table>
}

/** What a worker loads while the run that it will serve is being planned. */
export const CODE = {
  split: () => import('../steps/validate.js'),
  merge: () => import('../steps/merge.js'),
  mend: () => import('../upkeep/mend.js'),
  part: () => import('../query/parts.js'),
  check: () => import('../upkeep/verify/run-check.js'),
}

export const WORK = {
  split: async (task: Task, { open }: Context) =>
    (task.run.mends ? (await CODE.mend()).MEND_STEPS : await CODE.split()).split(task, open),
  merge: async (task: Task, { open }: Context) =>
    (task.run.mends ? (await CODE.mend()).MEND_STEPS : await CODE.merge()).merge(task, open),
  part: async (task: PartTask, { tableAt }: Context) =>
    (await CODE.part()).partOf(await tableAt(task.location, task.version), task),
  check: async (
    { location, version, check }: { location: string; version: number; check: Check },
    { tableAt }: Context,
  ) => (await CODE.check()).runCheck(await tableAt(location, version), check),
}

export type Kind = keyof typeof WORK
export type TaskOf<K extends Kind> = Parameters<(typeof WORK)[K]>[0]
export type ResultOf<K extends Kind> = Awaited<ReturnType<(typeof WORK)[K]>>

export interface Executor {
  /** How many calls may be under way at once. */
  width: number
  call<K extends Kind>(kind: K, task: TaskOf<K>): Promise<ResultOf<K>>
}

export function inThisThread(open: OpenStorage): Executor {
  const tables = new Map<string, Promise<Table>>()
  const tableAt: Context['tableAt'] = (location, version) => {
    const name = `${version} ${location}`
    const table =
      tables.get(name) ?? import('../table/open.js').then(({ openVersion }) => openVersion(open(location), version))
    tables.set(name, table)
    return table
  }
  return { width: 1, call: (kind, task) => WORK[kind](task as never, { open, tableAt }) as never }
}

/** The results in the order of their tasks. Work runs only a little ahead of whoever takes them. */
export async function* inOrder<K extends Kind>(
  executor: Executor,
  kind: K,
  tasks: AsyncIterable<TaskOf<K>>,
): AsyncGenerator<ResultOf<K>> {
  const pending: Promise<ResultOf<K>>[] = []
  for await (const task of tasks) {
    const result = executor.call(kind, task)
    // Its error is thrown in its turn, or never if the taker stops first.
    result.catch(() => undefined)
    if (pending.push(result) > executor.width + 1) yield await (pending.shift() as typeof result)
  }
  while (pending.length > 0) yield await (pending.shift() as Promise<ResultOf<K>>)
}
