/** Takes rows out of a chunk. */
import { rowsWhere, takeRows } from '../columns/gather.js'
import { addProblem, type Problems } from '../problems.js'
import type { Chunk, RowProblem } from './source.js'

export function withoutRows(chunk: Chunk, unwanted: Pick<Set<number>, 'has'>): Chunk {
  const { columns, places, faults, textOf } = chunk
  const rows = rowsWhere(places.length, (row) => !unwanted.has(row))
  const ofRows = (marks: Chunk['absent']) => marks?.map((one) => one && Uint8Array.from(rows, (row) => one[row]))
  return {
    columns: takeRows(columns, rows),
    places: rows.map((row) => places[row]),
    faults: faults?.flatMap(({ row, message }) => (unwanted.has(row) ? [] : { row: rows.indexOf(row), message })),
    textOf: textOf && ((row) => textOf(rows[row])),
    absent: ofRows(chunk.absent),
    unseen: ofRows(chunk.unseen),
  }
}

/** Moves a chunk's bad rows to the problems. */
export function withoutFaults({ faults = [], ...chunk }: Chunk, problems: Problems<RowProblem>): Chunk {
  if (faults.length === 0) return chunk
  for (const { row, message } of faults) addProblem(problems, () => ({ place: chunk.places[row], message }))
  return withoutRows(chunk, new Set(faults.map(({ row }) => row)))
}
