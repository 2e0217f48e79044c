/** Where a run on this machine keeps its spills and documents. */
import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import type { OpenStorage } from '../storage/storage.js'

const IN_MEMORY = 'memory://staging'
const MAX_BYTES_IN_MEMORY = 8 * 2 ** 20

/**
 * Stages work in memory, and gives it up if it outgrows that. No size that a compressed file states can be trusted,
 * so what counts is what its rows come to.
 */
export async function inMemoryIfSmall<T>(
  open: OpenStorage,
  work: (staging: string, open: OpenStorage) => Promise<T>,
): Promise<T | undefined> {
  let bytes = 0
  const bounded: OpenStorage = (uri, options) => {
    const storage = open(uri, options)
    if (!uri.startsWith(IN_MEMORY)) return storage
    return {
      ...storage,
      async write(path, content) {
        if (!path.endsWith('.json')) bytes += content.length
        if (bytes > MAX_BYTES_IN_MEMORY) throw new RangeError('The batch is too large to be staged in memory')
        await storage.write(path, content)
      },
    }
  }
  try {
    return await work(IN_MEMORY, bounded)
  } catch (error) {
    if (bytes > MAX_BYTES_IN_MEMORY) return undefined
    throw error
  }
}

/** Spills hold the source's rows, so only this user may read the folder. */
export async function inTemporaryFolder<T>(work: (folder: string) => Promise<T>): Promise<T> {
  const folder = await mkdtemp(join(tmpdir(), 'scd2-'))
  try {
    return await work(folder)
  } finally {
    await rm(folder, { recursive: true, force: true })
  }
}
