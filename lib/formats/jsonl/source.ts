import { STRING } from '../../columns/types.js'
import { RefusalError } from '../../errors.js'
import { listProblems } from '../../problems.js'
import { MAX_COLUMNS } from '../limits.js'
import { type Body, cutPieces, readRows, windowBytes } from '../text/pieces.js'
import type { TextFormat } from '../text/sample.js'
import { JsonLinesReader } from './reader.js'

export const jsonLinesSource: TextFormat<Body> = {
  /** With no header to say what the columns are, the whole file is read: a field may first appear on its last line. */
  async inspect(file, sample, options) {
    const body = { packing: sample.packing, start: sample.start, lines: 0 }
    const reader = new JsonLinesReader()
    const all = { start: 0, end: file.size, exact: true, bytes: 0 }
    const { problems, places } = await readRows(
      file,
      body,
      all,
      windowBytes(options, file),
      reader,
      async () => undefined,
    )
    const { names } = reader
    if (names.length > MAX_COLUMNS) {
      throw new RefusalError(
        `${file.name} has more than the limit of ${MAX_COLUMNS} columns. Put varying fields in a nested object.`,
      )
    }
    if (names.length === 0 && problems.total > 0) {
      const first = problems.first.map(({ place, message }) => `line ${place}: ${message}`)
      throw new RefusalError(`${file.name} is not JSON Lines:\n${listProblems({ first, total: problems.total })}`)
    }
    // The keys go, which about halves the text, and each cell gains an offset, present or not.
    const growth = 0.5 + (4 * names.length * places) / Math.max(file.size, sample.text.length)
    return {
      format: 'jsonl',
      fields: names.map((name) => ({ id: 0, name, type: STRING })),
      pieces: names.length === 0 ? [] : await cutPieces(file, sample, growth, options.pieceBytes),
      // Only numbers inside strings can be ambiguous, and a decimal comma would not hold for the real ones.
      decimalMark: options.csv.decimalMark === '.' ? '.' : undefined,
      details: body,
    }
  },

  read(file, { fields, details }, piece, options, onChunk) {
    const chunkBytes = windowBytes(options, file)
    const reader = new JsonLinesReader({ names: fields.map(({ name }) => name), chunkBytes })
    return readRows(file, details, piece, chunkBytes, reader, onChunk)
  },
}
