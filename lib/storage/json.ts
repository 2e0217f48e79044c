import type { Storage } from './storage.js'

export function parseJson<T>({ uri }: Storage, path: string, bytes: Uint8Array): T {
  try {
    return JSON.parse(new TextDecoder().decode(bytes))
  } catch (cause) {
    throw new Error(`${uri}/${path} is damaged: it is not JSON`, { cause })
  }
}

export async function readJson<T>(storage: Storage, path: string): Promise<T> {
  return parseJson(storage, path, await storage.read(path))
}
