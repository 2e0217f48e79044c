import { cellsOf } from '../../../lib/columns/cells.js'
import { inspectSource, readPiece } from '../../../lib/formats/index.js'

/** A file in memory that counts what is read from it. */
export function fileOf(content, name = 'data.csv') {
  const bytes = Buffer.from(content)
  const file = {
    name,
    size: bytes.length,
    gapBytes: 0,
    bytesRead: 0,
    async read({ start, end }) {
      if (start < 0 || end > bytes.length || end < start)
        throw new RangeError(`Read ${start}..${end} of ${bytes.length}`)
      file.bytesRead += end - start
      return new Uint8Array(bytes.subarray(start, end))
    },
  }
  return file
}

export function optionsOf({ csv = {}, ...rest } = {}) {
  return {
    csv: { nullValues: [''], trim: true, allowShortRows: false, ...csv },
    expectedColumns: [],
    cutNanoseconds: [],
    unreadColumns: [],
    pieceBytes: 2 ** 26,
    chunkBytes: 2 ** 22,
    ...rest,
  }
}

/** Reads a whole file piece by piece, as a merge does: a piece whose guessed start was wrong is read again. */
export async function readText(content, { name = 'data.csv', ...settings } = {}) {
  const file = content.read ? content : fileOf(content, name)
  const options = optionsOf(settings)
  const layout = JSON.parse(JSON.stringify(await inspectSource(file, options)))
  const result = { layout, names: layout.fields.map((field) => field.name), rows: [], lines: [], problems: [] }
  const [faults, texts, warnings] = [[], [], [...(layout.warnings ?? [])]]
  const counts = { total: 0, wrongGuesses: 0, chunks: 0 }
  let [end, linesBefore] = [0, 0]
  for (const piece of layout.pieces) {
    let chunks = []
    const read = (part) => readPiece(file, layout, part, options, async (chunk) => void chunks.push(chunk))
    let outcome = await read(piece)
    if (!piece.exact && outcome.start !== end) {
      counts.wrongGuesses++
      chunks = []
      outcome = await read({ ...piece, start: end, exact: true })
    }
    for (const { columns, places, ...chunk } of chunks) {
      for (const { row, message } of chunk.faults ?? []) faults.push(`${linesBefore + places[row]}: ${message}`)
      const cells = columns.map(cellsOf)
      places.forEach((place, row) => {
        result.rows.push(cells.map((column) => column[row]))
        result.lines.push(linesBefore + place)
        if (chunk.textOf) texts.push(chunk.textOf(row))
      })
    }
    result.problems.push(...outcome.problems.first.map(({ place, message }) => `${linesBefore + place}: ${message}`))
    warnings.push(...(outcome.warnings ?? []))
    counts.total += outcome.problems.total
    counts.chunks += chunks.length
    end = outcome.end
    linesBefore += outcome.places
  }
  return { ...result, ...counts, faults, texts, warnings }
}
