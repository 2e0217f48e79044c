import { gunzipSync, gzipSync } from 'node:zlib'
import type { Storage } from '../storage/storage.js'

export async function readGzippedJson<T>(storage: Storage, path: string): Promise<T> {
  const bytes = await storage.read(path)
  try {
    return JSON.parse(gunzipSync(bytes).toString())
  } catch (cause) {
    throw new Error(`${storage.uri}/${path} is damaged: it is not gzipped JSON`, { cause })
  }
}

/** Returns the file's size. */
export async function writeGzippedJson(storage: Storage, path: string, value: unknown): Promise<number> {
  const bytes = gzipSync(JSON.stringify(value), { level: 1 })
  await storage.write(path, bytes)
  return bytes.length
}
