/**
 * Some writers, such as DuckDB, give each column of a row group a single page. To have one of every column open takes
 * more memory than all the rows do, so such a group is read a column at a time.
 */
import type { ByteRange } from '../../storage/storage.js'
import type { Piece } from '../source.js'
import { ByteSink } from './bytes.js'
import { ChunkReader } from './decode/chunk-reader.js'
import { loadCodec } from './decode/codecs.js'
import type { ColumnChunk } from './decode/footer.js'
import { ChunkDecoder } from './decode/page.js'
import { LeafSink } from './decode/page-reader.js'
import { chunkIn, suitsReadingByColumn } from './pieces.js'
import { refusalOf, type SourceFile } from './source-file.js'
import { MAX_STEP_ROWS, WINDOW_BYTES } from './source-groups.js'

/** The rows may take this many times what the piece was thought to. */
const MOST_GROWTH = 2

/** A sink for each leaf. Nothing if the piece is not one row group that suits, or its rows turn out much larger. */
export async function readByColumn(
  source: SourceFile,
  piece: Piece,
  pieceBytes: number,
): Promise<LeafSink[] | undefined> {
  const { file, leaves } = source
  const rows = piece.end - piece.start
  let first = 0
  const group = source.groups.find((group) => {
    first += group.rows
    return first === piece.end && group.rows === rows
  })
  if (!group) return undefined
  const chunks = leaves.map((leaf) => chunkIn(source, group, leaf))
  if (!suitsReadingByColumn(chunks, piece.bytes, pieceBytes)) return undefined
  const [window, pageStore] = [new ByteSink(0), new ByteSink(0)]
  let held = { start: 0, end: 0, bytes: window.bytes }
  let room = MOST_GROWTH * piece.bytes
  const sinks: LeafSink[] = []
  for (const [index, leaf] of leaves.entries()) {
    const chunk = chunks[index]
    if (chunk.start < held.start || chunk.end > held.end) {
      const range = windowFrom(chunks.slice(index))
      const size = range.end - range.start
      if (size > room) return undefined
      held = { ...range, bytes: await file.read(range, window.roomFor(size).subarray(0, size)) }
    }
    try {
      const decoder = new ChunkDecoder(leaf, await loadCodec(chunk.codec), pageStore)
      const bytes = held.bytes.subarray(chunk.start - held.start, chunk.end - held.start)
      const reader = new ChunkReader(file, chunk, decoder, bytes, bytes.length)
      await reader.start(0, rows)
      const sink = new LeafSink(leaf, rows, Math.ceil(Math.min(rows * reader.rowBytes, room)))
      for (let left = rows; left > 0; left -= MAX_STEP_ROWS) {
        const step = Math.min(left, MAX_STEP_ROWS)
        if (sink.bytes + step * reader.rowBytes > room) return undefined
        await reader.take(step, sink)
      }
      reader.checkEnd()
      room -= sink.bytes
      sinks.push(sink)
    } catch (error) {
      throw refusalOf(error, file, leaf.path[0])
    }
  }
  return sinks
}

/** The first chunk, and as many of those that follow it as one request should bring. */
function windowFrom([first, ...others]: ColumnChunk[]): ByteRange {
  let { start, end } = first
  for (const next of others) {
    if (next.start !== end || next.end - start > WINDOW_BYTES) break
    end = next.end
  }
  return { start, end }
}
