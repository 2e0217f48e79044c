import { mapConcurrently } from '../concurrently.js'
import { PARALLEL_REQUESTS } from '../storage/ranges.js'
import type { Storage } from '../storage/storage.js'
import type { RowFile } from './files.js'
import type { Load } from './ranges.js'
import { readingOwnFile } from './read-rows.js'
import { PAGE_INDEX, type PageIndex } from './write-rows.js'

/** The work in some files page by page, or in runs of pages where a file has more than `mostPerFile`. */
export async function pageLoads(
  storage: Storage,
  files: readonly RowFile[],
  mostPerFile = Number.MAX_SAFE_INTEGER,
): Promise<Load[]> {
  const loads = await mapConcurrently(files, PARALLEL_REQUESTS, (file) =>
    readingOwnFile(storage, file, async ({ metadata }) => {
      const { firstKeys }: PageIndex = JSON.parse(metadata[PAGE_INDEX])
      const step = Math.ceil(firstKeys.length / mostPerFile)
      const lows = firstKeys.filter((_, page) => page % step === 0)
      return lows.map((low, index) => ({ low, high: lows[index + 1] ?? file.high, bytes: file.memory / lows.length }))
    }),
  )
  return loads.flat()
}
