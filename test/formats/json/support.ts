import { inspectSource, readPiece } from '../../../lib/formats/index.js'
import { fileOf, optionsOf } from '../text/read.js'

/** A file's chunks as its reader gives them. */
export const chunksOf = async (text, options) => {
  const [file, all] = [fileOf(text, 'data.jsonl'), optionsOf(options)]
  const layout = await inspectSource(file, all)
  const chunks = []
  const outcomes = []
  for (const piece of layout.pieces) {
    outcomes.push(await readPiece(file, layout, piece, all, async (chunk) => void chunks.push(chunk)))
  }
  return { layout, chunks, outcomes }
}
