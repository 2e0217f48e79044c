import { changedFile, missingFile, shortFile } from './faults.js'
import type { Entry, Storage } from './storage.js'

interface File {
  bytes: Uint8Array
  etag: string
  modifiedMs: number
}

/** By full address, so that `memory://a` sees what `memory://a/b` wrote. */
const files = new Map<string, File>()
let writes = 0

/** Files that only this thread can see. Bytes are copied in and out, because callers reuse and transfer buffers. */
export function memoryStorage(uri: string): Storage {
  const nameOf = (path: string) => `${uri}/${path}`
  const put = (path: string, bytes: Uint8Array) => {
    files.set(nameOf(path), { bytes: new Uint8Array(bytes), etag: String(++writes), modifiedMs: Date.now() })
  }
  return {
    uri,
    gapBytes: 0,
    async read(path, options = {}) {
      const name = nameOf(path)
      const file = files.get(name)
      if (!file) throw missingFile(name, options)
      if (options.etag !== undefined && options.etag !== file.etag) throw changedFile(name)
      const range = options.range ?? { start: 0, end: file.bytes.length }
      if (range.end > file.bytes.length) throw shortFile(name, range)
      return file.bytes.slice(range.start, range.end)
    },
    async write(path, bytes) {
      put(path, bytes)
    },
    async create(path, bytes) {
      if (files.has(nameOf(path))) return false
      put(path, bytes)
      return true
    },
    async stat(path) {
      const file = files.get(nameOf(path))
      return file && entryOf(path, file)
    },
    async *list(prefix) {
      for (const [name, file] of [...files]) {
        if (name.startsWith(nameOf(prefix))) yield entryOf(name.slice(uri.length + 1), file)
      }
    },
    async remove(paths) {
      for (const path of paths) files.delete(nameOf(path))
    },
  }
}

function entryOf(path: string, { bytes, etag, modifiedMs }: File): Entry {
  return { path, size: bytes.length, etag, modifiedMs }
}
