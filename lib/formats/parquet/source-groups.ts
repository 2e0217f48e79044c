import { mapConcurrently } from '../../concurrently.js'
import { PARALLEL_REQUESTS, readRanges } from '../../storage/ranges.js'
import type { ByteRange } from '../../storage/storage.js'
import type { Piece } from '../source.js'
import { ByteSink } from './bytes.js'
import { ChunkReader } from './decode/chunk-reader.js'
import { loadCodec } from './decode/codecs.js'
import type { ColumnChunk } from './decode/footer.js'
import { ChunkDecoder } from './decode/page.js'
import { chunkIn } from './pieces.js'
import { refusalOf, type SourceFile } from './source-file.js'

/** The stored bytes that a reader holds at once, unless single pages are larger. */
export const WINDOW_BYTES = 16 * 2 ** 20
const MIN_WINDOW_BYTES = 4096

/** Rows are read in steps, so that reading can stop early if they turn out larger than was thought. */
export const MAX_STEP_ROWS = 16_384

/** The part of a row group that lies in a piece. */
interface GroupPart {
  groupRows: number
  start: number
  rows: number
  chunks: ColumnChunk[]
  /** For each chunk, the size of a request. */
  windowBytes: number[]
}

export interface OpenGroup {
  rows: number
  /** Its last row is the row group's. */
  reachesEnd: boolean
  /** One for each leaf that is read, at the first row. */
  readers: ChunkReader[]
}

/** Opens the row groups of a piece in turn. Small ones are fetched together, and large ones a window at a time. */
export async function* openGroups(source: SourceFile, piece: Piece): AsyncGenerator<OpenGroup> {
  const { file, leaves } = source
  const pageStores = leaves.map(() => new ByteSink(0))
  for (const batch of batchesOf(partsOf(source, piece))) {
    const windows = await readRanges(file, batch.flatMap(firstWindows))
    for (const [number, { groupRows, start, rows, chunks, windowBytes }] of batch.entries()) {
      const readers = await mapConcurrently(leaves, PARALLEL_REQUESTS, async (leaf, index) => {
        try {
          const window = windows[number * leaves.length + index]
          const decoder = new ChunkDecoder(leaf, await loadCodec(chunks[index].codec), pageStores[index])
          const reader = new ChunkReader(file, chunks[index], decoder, window, windowBytes[index])
          await reader.start(start, groupRows)
          return reader
        } catch (error) {
          throw refusalOf(error, file, leaf.path[0])
        }
      })
      yield { rows, reachesEnd: start + rows === groupRows, readers }
    }
  }
}

function partsOf(source: SourceFile, piece: Piece): GroupPart[] {
  const parts: GroupPart[] = []
  let first = 0
  for (const group of source.groups) {
    const start = Math.max(piece.start - first, 0)
    const rows = Math.min(piece.end - first, group.rows) - start
    first += group.rows
    if (rows <= 0) continue
    const chunks = source.leaves.map((leaf) => chunkIn(source, group, leaf))
    const share = Math.min(rows / group.rows, WINDOW_BYTES / bytesIn(chunks))
    const windowBytes = chunks.map((chunk) => Math.max(MIN_WINDOW_BYTES, Math.ceil(bytesIn([chunk]) * share)))
    parts.push({ groupRows: group.rows, start, rows, chunks, windowBytes })
  }
  return parts
}

/** A part that starts inside its row group needs little from the start of each chunk. */
function firstWindows(part: GroupPart): ByteRange[] {
  return part.chunks.map(({ start, end }, index) => ({
    start,
    end: Math.min(end, start + (part.start === 0 ? part.windowBytes[index] : MIN_WINDOW_BYTES)),
  }))
}

function batchesOf(parts: GroupPart[]): GroupPart[][] {
  const batches: GroupPart[][] = []
  let room = 0
  for (const part of parts) {
    const bytes = bytesIn(firstWindows(part))
    if (bytes >= room) {
      batches.push([])
      room = WINDOW_BYTES
    }
    batches[batches.length - 1].push(part)
    room -= bytes
  }
  return batches
}

function bytesIn(ranges: ByteRange[]): number {
  return ranges.reduce((sum, { start, end }) => sum + end - start, 0)
}
