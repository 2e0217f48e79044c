/** Where a run keeps what its steps hand to each other. */
import { randomUUID } from 'node:crypto'
import { ConflictError, NotFoundError } from '../errors.js'
import { readNewest } from '../iceberg/versions.js'
import { readJson } from '../storage/json.js'
import { type IoCounts, metered } from '../storage/metered.js'
import type { OpenStorage, Storage } from '../storage/storage.js'
import { STAGING } from '../table/files.js'
import type { Run } from './messages.js'

export function newRun(table: string, stagingRoot = `${table}/${STAGING}`): Run {
  const id = randomUUID()
  return { table, id, staging: `${stagingRoot.replace(/(?<=[^/])\/$/, '')}/${id}` }
}

/** What one call of a step works with. */
export interface Workspace {
  run: Run
  open: OpenStorage
  table: Storage
  staging: Storage
  /** What this call has read and written so far. */
  io: IoCounts
}

export function workspaceOf(run: Run, openStorage: OpenStorage): Workspace {
  const { open, io } = metered(openStorage)
  const staging = open(run.staging, { scratch: true })
  const read: Storage['read'] = async (path, options) => {
    try {
      return await staging.read(path, options)
    } catch (cause) {
      if (!(cause instanceof NotFoundError)) throw cause
      throw new ConflictError(`The staged files of run ${run.id} are gone.`, { cause })
    }
  }
  return { run, open, table: open(run.table), staging: { ...staging, read }, io }
}

/** A step that runs twice writes its document twice, and either one will do. */
export function save<T>({ staging }: Workspace, name: string, document: T): Promise<void> {
  return staging.write(`${name}.json`, Buffer.from(JSON.stringify(document)))
}

export function load<T>({ staging }: Workspace, name: string): Promise<T> {
  return readJson(staging, `${name}.json`)
}

export async function discard(run: Run, open: OpenStorage): Promise<void> {
  // From the parent, so that a local folder goes along with its files.
  const parent = open(run.staging.slice(0, -run.id.length - 1), { scratch: true })
  const paths: string[] = []
  for await (const { path } of parent.list(`${run.id}/`)) paths.push(path)
  await parent.remove(paths)
}

/** A file of the table may be missing because the table has moved on and been cleaned. If not, it is damaged. */
export async function onVersion<T>(table: Storage, version: number, work: () => Promise<T>): Promise<T> {
  try {
    return await work()
  } catch (cause) {
    if (!(cause instanceof NotFoundError) || ((await readNewest(table))?.version ?? 0) === version) throw cause
    throw new ConflictError(`${table.uri} has moved on from version ${version}.`, { cause })
  }
}
