import { mapConcurrently } from '../concurrently.js'
import type { ByteRange, ReadableFile, Storage } from './storage.js'

/** Requests that one caller keeps under way. */
export const PARALLEL_REQUESTS = 8

/** A joined request stops growing here, so that gaps cannot fill memory. */
const MAX_JOINED_BYTES = 16 * 2 ** 20

export function fileIn(storage: Storage, entry: { path: string; size: number; etag?: string }): ReadableFile {
  const { path, size, etag } = entry
  return {
    name: `${storage.uri}/${path}`,
    size,
    gapBytes: storage.gapBytes,
    read: async (range, into) =>
      range.end > range.start ? storage.read(path, { range, etag, into }) : new Uint8Array(),
  }
}

/** The bytes of each range, with neighbours fetched in one request. */
export async function readRanges(file: ReadableFile, ranges: readonly ByteRange[]): Promise<Uint8Array[]> {
  const requests: (ByteRange & { members: number[] })[] = []
  for (const index of [...ranges.keys()].sort((a, b) => ranges[a].start - ranges[b].start)) {
    const { start, end } = ranges[index]
    const last = requests.at(-1)
    if (last && start - last.end <= file.gapBytes && end - last.start <= MAX_JOINED_BYTES) {
      last.end = Math.max(last.end, end)
      last.members.push(index)
    } else {
      requests.push({ start, end, members: [index] })
    }
  }
  const parts = new Array<Uint8Array>(ranges.length)
  await mapConcurrently(requests, PARALLEL_REQUESTS, async ({ start, end, members }) => {
    const bytes = await file.read({ start, end })
    for (const index of members) parts[index] = bytes.subarray(ranges[index].start - start, ranges[index].end - start)
  })
  return parts
}
