/** What the rows say of a key: whether it tells them apart, and whether it follows them from batch to batch. */
import { countOf, NOT_FOUND, RowIndex, spread } from './row-index.js'
import type { Sample, SampledBatch, SampledColumn } from './sample.js'
import { NULL } from './texts.js'

/** The rows of a batch that a merge could not take under a key. */
export interface Breaks {
  batch: SampledBatch
  /** Each holds the different rows that share one key. */
  ties: number[][]
  keyless: number[]
  rows: number
}

/** Whether so many rows of a batch are mistakes in it, and not a sign that something is wrong with all of it. */
export function areFew(count: number, rows: number): boolean {
  return count <= rows / 10 || (count <= 4 && count <= rows / 2)
}

/** Exact copies do not count, since a merge takes them once. Gives up where there are more than a few. */
export function breaksOf(batch: SampledBatch, key: Int32Array[], compared: SampledColumn[]): Breaks | undefined {
  const { firsts } = new RowIndex(key)
  const others = compared.map((column) => batch.cells(column))
  const ties = new Map<number, number[]>()
  const keyless: number[] = []
  let rows = 0
  for (let row = 0; row < firsts.length; row++) {
    const first = firsts[row]
    if (key[0][row] === NULL && key.every((cells) => cells[row] === NULL)) keyless.push(row)
    else if (first === row || (!ties.has(first) && others.every((cells) => cells[row] === cells[first]))) continue
    else if (ties.has(first)) ties.get(first)?.push(row)
    else {
      ties.set(first, [first, row])
      rows++
    }
    if (!areFew(++rows, firsts.length)) return undefined
  }
  return { batch, ties: [...ties.values()], keyless, rows }
}

/** Each batch that was read with the one read before it. */
export function stepsOf(batches: SampledBatch[]): [SampledBatch, SampledBatch][] {
  return batches.slice(1).map((batch, index) => [batches[index], batch])
}

const JUDGED_STEPS = 24
const JUDGED_CELLS = 2_000_000

/**
 * The share of cells that a history under this key would see change from one batch to the next. A row number loses
 * its rows when one is added above them, and a measure or a label when it is revised.
 */
export function churnOf({ batches, texts }: Sample, key: SampledColumn[], columns: SampledColumn[]): number {
  const steps = spread(stepsOf(batches.filter((batch) => key.every((column) => batch.has(column)))), JUDGED_STEPS)
  const room = Math.ceil(JUDGED_CELLS / steps.length / Math.max(columns.length, 10))
  const shares = steps.map(([before, after]) => {
    const keyOf = (batch: SampledBatch, rows: number) =>
      key.map((one) => texts.folded(batch.cells(one).subarray(0, rows)))
    const rows = new RowIndex(keyOf(before, 2 * room)).match(keyOf(after, room))
    const shared = columns.filter((column) => before.has(column) && after.has(column))
    const kept = shared.map((column) => {
      const [old, fresh] = [before.cells(column), after.cells(column)]
      return countOf(rows, (match, row) => match !== NOT_FOUND && old[match] === fresh[row])
    })
    return 1 - kept.reduce((sum, count) => sum + count, 0) / (shared.length * rows.length || 1)
  })
  return shares.reduce((sum, share) => sum + share, 0) / (shares.length || 1)
}
