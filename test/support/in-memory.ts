/** Runs the real steps in this thread on storage in memory, which is quick enough for thousands of merges. */

import { randomUUID } from 'node:crypto'
import { onTestFinished } from 'vitest'
import { runLocally } from '../../lib/run/local.js'
import { openStorage } from '../../lib/storage/open.js'
import { requireTable } from '../../lib/table/open.js'
import { verify } from '../../lib/upkeep/verify.js'
import { pathsIn } from './files.js'
import { storedRows } from './tables.js'

export function inMemory(taskBytes?) {
  const root = `memory://${randomUUID()}`
  const files = openStorage(root)
  /** The paths that have been read, for tests of what a merge leaves alone. */
  const reads = []
  /** Bytes of the table's own files. */
  const traffic = { read: 0, written: 0 }
  const open = (uri) => {
    const storage = openStorage(uri.startsWith('/') ? root + uri : uri)
    if (uri !== '/table') return storage
    const read = async (path, options) => {
      const bytes = await storage.read(path, options)
      reads.push(path)
      traffic.read += bytes.length
      return bytes
    }
    const write = (path, bytes) => {
      traffic.written += bytes.length
      return storage.write(path, bytes)
    }
    return { ...storage, read, write }
  }
  let delivered = 0
  const run = (kind) => async (text, options) => {
    const name = `sources/batch-${(delivered++).toString(36)}.csv`
    await files.write(name, Buffer.from(text))
    return (await runLocally(kind, '/table', [`/${name}`], options, { open, taskBytes }))[0]
  }
  const table = () => requireTable(open('/table'))
  const rows = async (scan?) => storedRows(await table(), scan)
  const faults = async () => (await verify('/table', open)).faults.first
  const free = async () => files.remove(await pathsIn(files))
  onTestFinished(free)
  return { merge: run('merge'), importHistory: run('import'), open, table, rows, faults, reads, traffic, free }
}
