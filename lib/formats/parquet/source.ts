import { noProblems } from '../../problems.js'
import type { RowProblem, SourceFormat } from '../source.js'
import { LeafSink } from './decode/page-reader.js'
import { isOversized, planPieces } from './pieces.js'
import { readByColumn } from './source-columns.js'
import { openSource, refusalOf, type SourceFile } from './source-file.js'
import { MAX_STEP_ROWS, type OpenGroup, openGroups } from './source-groups.js'
import { finishRows, type PendingRows } from './source-rows.js'

export interface ParquetDetails {
  footerBytes: number
}

const FOOTER_GUESS_BYTES = 64 * 1024

export const parquetSource: SourceFormat<ParquetDetails> = {
  async inspect(file, options) {
    const source = await openSource(file, FOOTER_GUESS_BYTES, options)
    return {
      format: 'parquet',
      fields: source.columns.map((column) => column.field),
      pieces: await planPieces(source, options.pieceBytes),
      details: { footerBytes: source.bytes },
    }
  },

  async read(file, layout, piece, options, onChunk) {
    const source = await openSource(file, layout.details.footerBytes, options)
    const problems = noProblems<RowProblem>()
    const total = piece.end - piece.start
    const outcome = { start: piece.start, end: piece.end, places: total, problems }
    const hand = async (rows: PendingRows) => {
      const chunk = finishRows(source, rows, options, problems)
      if (chunk.places.length > 0) await onChunk(chunk)
    }
    const sinks =
      isOversized(piece.bytes, options.pieceBytes) && (await readByColumn(source, piece, options.pieceBytes))
    if (sinks) return hand({ sinks, count: total, before: 0 }).then(() => outcome)

    const { chunkBytes } = options
    const chunkRows = Math.ceil(total / Math.max(1, Math.ceil(piece.bytes / chunkBytes)))
    let pending: PendingRows | undefined
    let done = 0
    for await (const group of openGroups(source, piece)) {
      for (let left = group.rows; left > 0; ) {
        const room = Math.min(chunkRows - (pending?.count ?? 0), total - done)
        const step = Math.min(left, room, MAX_STEP_ROWS, Math.ceil(chunkBytes / rowBytesOf(group)))
        pending ??= { sinks: sinksFor(source, group, room, chunkBytes), count: 0, before: done }
        left -= step
        done += step
        await readStep(source, group, pending, step, left === 0 && group.reachesEnd)
        if (step < room && pending.sinks.reduce((sum, sink) => sum + sink.bytes, 0) < chunkBytes) continue
        await hand(pending)
        pending = undefined
      }
    }
    return outcome
  },
}

function rowBytesOf({ readers }: OpenGroup): number {
  return readers.reduce((sum, reader) => sum + reader.rowBytes, 1)
}

function sinksFor({ leaves }: SourceFile, group: OpenGroup, rows: number, chunkBytes: number): LeafSink[] {
  const likely = Math.min(rows, Math.ceil((2 * chunkBytes) / rowBytesOf(group)))
  return leaves.map(
    (leaf, index) =>
      new LeafSink(leaf, likely, Math.ceil(Math.min(likely * group.readers[index].rowBytes, chunkBytes))),
  )
}

async function readStep(source: SourceFile, group: OpenGroup, pending: PendingRows, rows: number, last: boolean) {
  for (const [index, reader] of group.readers.entries()) {
    try {
      await reader.take(rows, pending.sinks[index])
      if (last) reader.checkEnd()
    } catch (error) {
      throw refusalOf(error, source.file, source.leaves[index].path[0])
    }
  }
  pending.count += rows
}
