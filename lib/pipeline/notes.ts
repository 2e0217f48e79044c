/** Small JSON files that one invocation leaves for another. */
import { NotFoundError } from '../errors.js'
import { readJson } from '../storage/json.js'
import type { Storage } from '../storage/storage.js'

export function writeNote(storage: Storage, path: string, value: unknown): Promise<void> {
  return storage.write(path, Buffer.from(JSON.stringify(value)))
}

export async function readNote<T>(storage: Storage, path: string): Promise<T | undefined> {
  try {
    return await readJson<T>(storage, path)
  } catch (error) {
    if (error instanceof NotFoundError) return undefined
    throw error
  }
}
