import type { ReadableFile } from '../storage/storage.js'
import { readPiece } from './index.js'
import type { Chunk, PieceOutcome, SourceLayout, SourceOptions } from './source.js'

/** Reads a whole file. Each piece starts where the one before it ended, so none has to guess. */
export async function readInTurn(
  file: ReadableFile,
  layout: SourceLayout,
  options: SourceOptions,
  onChunk: (chunk: Chunk) => Promise<void>,
  onOutcome?: (outcome: PieceOutcome) => void,
): Promise<void> {
  let end = 0
  for (const piece of layout.pieces) {
    // An exact piece may be the first of another file in an archive.
    const outcome = await readPiece(
      file,
      layout,
      piece.exact ? piece : { ...piece, start: end, exact: true },
      options,
      onChunk,
    )
    onOutcome?.(outcome)
    end = outcome.end
  }
}
