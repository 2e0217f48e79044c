import { inspectSource, readPiece } from '../../../lib/formats/index.js'
import { fileOf } from '../text/read.js'

const OPTIONS = {
  csv: {},
  expectedColumns: [],
  cutNanoseconds: [],
  unreadColumns: [],
  pieceBytes: 2 ** 26,
  chunkBytes: 2 ** 22,
}

/** A file's chunks as its reader gives them. */
export const chunksOf = async (text, options) => {
  const [file, all] = [fileOf(text, 'data.jsonl'), { ...OPTIONS, ...options }]
  const layout = await inspectSource(file, all)
  const chunks = []
  const outcomes = []
  for (const piece of layout.pieces) {
    outcomes.push(await readPiece(file, layout, piece, all, async (chunk) => void chunks.push(chunk)))
  }
  return { layout, chunks, outcomes }
}
