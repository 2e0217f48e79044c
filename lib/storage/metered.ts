import type { OpenStorage, Storage } from './storage.js'
import { isMemory } from './uri.js'

/** Listings and look-ups count as reads, and removals as writes. */
export interface IoCounts {
  reads: number
  writes: number
  bytesRead: number
  bytesWritten: number
}

export function addIo(...counts: IoCounts[]): IoCounts {
  const sum = (field: keyof IoCounts) => counts.reduce((total, io) => total + io[field], 0)
  return { reads: sum('reads'), writes: sum('writes'), bytesRead: sum('bytesRead'), bytesWritten: sum('bytesWritten') }
}

/** An opener whose storages count their calls in `io`. Calls to memory cost nothing, and are left out. */
export function metered(open: OpenStorage): { open: OpenStorage; io: IoCounts } {
  const io = addIo()
  const openCounted: OpenStorage = (uri, options) =>
    isMemory(uri) ? open(uri, options) : counting(open(uri, options), io)
  return { open: openCounted, io }
}

function counting(storage: Storage, io: IoCounts): Storage {
  const countWrite = (bytes: number) => {
    io.writes++
    io.bytesWritten += bytes
  }
  return {
    uri: storage.uri,
    gapBytes: storage.gapBytes,
    async read(path, options) {
      io.reads++
      const bytes = await storage.read(path, options)
      io.bytesRead += bytes.length
      return bytes
    },
    write(path, bytes) {
      countWrite(bytes.length)
      return storage.write(path, bytes)
    },
    create(path, bytes) {
      countWrite(bytes.length)
      return storage.create(path, bytes)
    },
    stat(path) {
      io.reads++
      return storage.stat(path)
    },
    checksum: storage.checksum,
    list(prefix) {
      io.reads++
      return storage.list(prefix)
    },
    remove(paths) {
      if (paths.length > 0) countWrite(0)
      return storage.remove(paths)
    },
  }
}
