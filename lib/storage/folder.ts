/** Calls are synchronous, except for syncing: a small read costs a tenth of the CPU that it takes through a promise. */

import * as fs from 'node:fs'
import { dirname, join } from 'node:path'
import { messageOf, Scd2Error, StorageError } from '../errors.js'
import { allocate } from '../kernels/memory.js'
import { changedFile, missingFile, shortFile } from './faults.js'
import { hasCode, publishFile } from './publish-file.js'
import type { Entry, OpenOptions, ReadOptions, Storage } from './storage.js'

/** One `read` call takes less than 2 GiB. */
const MAX_READ_BYTES = 2 ** 30

const REASONS: Record<string, string> = {
  ENOSPC: 'the disk is full. Free some space and run the command again',
  EDQUOT: 'the disk quota is used up. Free some space and run the command again',
  EACCES: 'permission denied',
  EROFS: 'the file system is read-only',
  ENOTDIR: 'part of the path is a file, not a folder',
  EISDIR: 'it is a folder, not a file',
}

const NO_LINKS = 'this file system has no hard links, which make a commit exclusive. Keep the table on another disk'

export function folderStorage(root: string, { scratch = false }: OpenOptions = {}): Storage {
  const at = async <T>(verb: string, path: string, work: (file: string) => T | Promise<T>): Promise<T> => {
    const file = join(root, path)
    try {
      return await work(file)
    } catch (error) {
      throw explain(error, verb, file)
    }
  }
  return {
    uri: root,
    gapBytes: 16 * 2 ** 10,
    read: (path, options = {}) => at('read', path, (file) => readFile(file, options)),
    async write(path, bytes) {
      await at('write', path, (file) => publishFile(file, bytes, { replace: true, sync: !scratch }))
    },
    create: (path, bytes) => at('write', path, (file) => publishFile(file, bytes, { replace: false, sync: !scratch })),
    stat: (path) =>
      at('read', path, (file) => {
        const stats = statOf(file)
        return stats?.isFile() ? entryOf(path, stats) : undefined
      }),
    async *list(prefix) {
      const cut = prefix.lastIndexOf('/') + 1
      try {
        yield* walk(root, prefix.slice(0, cut), prefix.slice(cut), [])
      } catch (error) {
        throw explain(error, 'list', join(root, prefix))
      }
    },
    async remove(paths) {
      for (const path of paths) await at('remove', path, (file) => unlessMissing(() => fs.unlinkSync(file)))
      for (const folder of new Set(paths.map((path) => dirname(join(root, path))))) prune(folder, root)
    },
  }
}

function explain(error: unknown, verb: string, file: string): Error {
  if (error instanceof Scd2Error) return error
  const { code = '', syscall } = error as NodeJS.ErrnoException
  const reason =
    REASONS[code] ?? (syscall === 'link' && hasCode(error, 'EPERM', 'ENOTSUP') ? NO_LINKS : messageOf(error))
  return new StorageError(`Cannot ${verb} ${file}: ${reason}.`, { cause: error })
}

function unlessMissing<T>(call: () => T): T | undefined {
  try {
    return call()
  } catch (error) {
    if (hasCode(error, 'ENOENT', 'ENOTDIR', 'ELOOP')) return undefined
    throw error
  }
}

function statOf(file: string): fs.BigIntStats | undefined {
  return unlessMissing(() => fs.statSync(file, { bigint: true, throwIfNoEntry: false }))
}

/** An edit in place can restore the time of modification, but not that of the last change. */
function etagOf({ size, mtimeNs, ino, ctimeNs }: fs.BigIntStats): string {
  return `${size}-${mtimeNs}-${ino}-${ctimeNs}`
}

function entryOf(path: string, stats: fs.BigIntStats): Entry {
  return { path, size: Number(stats.size), etag: etagOf(stats), modifiedMs: Number(stats.mtimeMs) }
}

function readFile(file: string, options: ReadOptions): Uint8Array {
  const descriptor = unlessMissing(() => fs.openSync(file, 'r'))
  if (descriptor === undefined) throw missingFile(file, options)
  try {
    const range = options.range ?? { start: 0, end: fs.fstatSync(descriptor).size }
    const bytes = options.into ?? allocate(range.end - range.start)
    let filled = 0
    while (filled < bytes.length) {
      const wanted = Math.min(bytes.length - filled, MAX_READ_BYTES)
      const count = fs.readSync(descriptor, bytes, filled, wanted, range.start + filled)
      if (count === 0) break
      filled += count
    }
    // Checked last, so that a file rewritten in place during the read is noticed too.
    if (options.etag !== undefined && options.etag !== etagOf(fs.fstatSync(descriptor, { bigint: true }))) {
      throw changedFile(file)
    }
    if (filled < bytes.length) throw shortFile(file, range)
    return bytes
  } finally {
    fs.closeSync(descriptor)
  }
}

/** Follows links, but never into one of the folders `above`. Only names that match are looked up. */
function* walk(root: string, folder: string, nameStart: string, above: string[]): Generator<Entry> {
  const real = unlessMissing(() => fs.realpathSync.native(join(root, folder)))
  if (real === undefined || above.includes(real)) return
  for (const name of unlessMissing(() => fs.readdirSync(real)) ?? []) {
    if (!name.startsWith(nameStart)) continue
    const stats = statOf(join(real, name))
    if (stats?.isFile()) yield entryOf(folder + name, stats)
    else if (stats?.isDirectory()) yield* walk(root, `${folder}${name}/`, '', [...above, real])
  }
}

/** Removes empty folders up to and including the root, as on S3 a prefix goes with its last object. */
function prune(folder: string, root: string): void {
  for (let path = folder; path.startsWith(root) && path !== process.cwd(); path = dirname(path)) {
    try {
      fs.rmdirSync(path)
    } catch {
      // Not empty, or not ours to remove. A writer that loses its folder to this makes it again.
      return
    }
  }
}
