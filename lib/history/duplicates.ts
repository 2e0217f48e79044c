/** Settles the rows that one batch has for one key. */
import type { Config } from '../config/schema.js'
import { type Grid, isUnseen, rowOf } from './cells.js'
import { compareMoments, compareObservations, type Observation } from './model.js'

/**
 * Text that sorts as rows do by batch time, file name and line. Its first letter says which end of them stands, and it
 * ends with the line, padded with zeros.
 */
export function rankOf(setting: Config['duplicates'], batchTime: bigint, fileName: string): (line: number) => string {
  if (setting !== 'first' && setting !== 'last') return () => ''
  const time = String(batchTime + 2n ** 63n).padStart(20, '0')
  const prefix = `${setting[0]}${time}${fileName.replace(/\d+/g, (digits) => digits.padStart(24, '0'))}\u0001`
  return (line) => prefix + String(line).padStart(12, '0')
}

/** Whether, of two observations of one moment, one leaves nothing of the other. */
export function outranks(a: Observation, b: Observation): boolean {
  if (a.kind === 'oldImage' || b.kind === 'oldImage') return a.kind !== 'oldImage'
  return b.rank[0] === 'f' && (a.rank[0] !== 'f' || a.rank < b.rank)
}

export interface Settled {
  /** In order. */
  observations: Observation[]
  copies: number
  outranked: number
  /** Different rows that nothing orders. */
  ties: Observation[][]
}

export function settleDuplicates(rows: Observation[], grid: Grid): Settled {
  const settled: Settled = { observations: [], copies: 0, outranked: 0, ties: [] }
  const isSnapshot = rows[0].kind === 'snapshot'
  rows.sort(compareObservations)
  for (let first = 0, end = 1; first < rows.length; first = end++) {
    while (end < rows.length && compareMoments(rows[first], rows[end]) === 0) end++
    if (end === first + 1) settled.observations.push(rows[first])
    else settleMoment(rows.slice(first, end), settled, grid)
  }
  if (isSnapshot && settled.observations.length > 0) keepHighest(settled, grid)
  return settled
}

function settleMoment(rows: Observation[], settled: Settled, grid: Grid): void {
  const standing: Observation[] = []
  for (const row of rows) {
    const previous = standing.at(-1)
    if (previous && isCopy(previous, row, grid)) {
      settled.copies++
      // Otherwise the first of two copies in the source stays, however the source was split.
      if (row.rank[0] === 'l') standing[standing.length - 1] = row
    } else if (previous && outranks(previous, row)) settled.outranked++
    else if (previous && (outranks(row, previous) || (row.rank !== '' && row.rank === previous.rank))) {
      settled.outranked++
      standing[standing.length - 1] = row
    } else standing.push(row)
  }
  if (standing.length > 1 && standing[0].rank === '') settled.ties.push(standing)
  else for (const row of standing) settled.observations.push(row)
}

function isCopy(a: Observation, b: Observation, grid: Grid): boolean {
  const [ours, theirs] = [a.cells, b.cells]
  if (a.kind !== b.kind || a.rowTime !== b.rowTime) return false
  if (ours === undefined || theirs === undefined) return ours === theirs
  const { tracked, overwritten, json } = a.rules
  return [...tracked, ...overwritten].every((column) => grid.same(ours, theirs, column, json))
}

/** A snapshot observes a key once, so its sequences and ranks have done their work here. */
function keepHighest(settled: Settled, grid: Grid): void {
  const { observations } = settled
  const [first, second] = observations
  // Nothing says where a row with no sequence stands among those that have one.
  if (second && first.sequence === null && first.rank === '') {
    settled.ties.push(observations.splice(0))
    return
  }
  const highest = observations.reduce((before, row) => {
    const [earlier, cells] = [before.cells, row.cells]
    if (cells === undefined || earlier === undefined) return row
    const filled = grid.with(cells, grid.all, (column) =>
      isUnseen(cells, column) ? rowOf(earlier, column) : undefined,
    )
    return { ...row, cells: filled }
  })
  settled.outranked += observations.length - 1
  settled.observations = [{ ...highest, sequence: null, rank: '' }]
}
