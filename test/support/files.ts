import { readdirSync, statSync } from 'node:fs'
import { join } from 'node:path'
import type { Storage } from '../../lib/storage/storage.js'

export async function pathsIn(storage: Storage, prefix = ''): Promise<string[]> {
  const paths: string[] = []
  for await (const { path } of storage.list(prefix)) paths.push(path)
  return paths.sort()
}

/** The whole path of each file, at any depth. */
export function filesIn(folder: string) {
  const paths = readdirSync(folder, { recursive: true }).map((name) => join(folder, name))
  return paths.filter((path) => statSync(path).isFile())
}
