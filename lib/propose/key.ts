/** Chooses the key of whole exports. */
import { combinationsOf, costOf, isRowNumber, type Part, partsOf } from './key-kinds.js'
import { type Breaks, breaksOf, churnOf } from './key-tests.js'
import type { Sample, SampledBatch, SampledColumn } from './sample.js'

export interface Candidate {
  parts: Part[]
  key: SampledColumn[]
  /** The most keys that have several rows, or none, in one batch. */
  broken: number
  /** Batches that lack the key, or that many rows break it in. */
  unfit: number
  cost: number
}

const MAX_CANDIDATES = 20

/** The search ends once it has looked at this many rows. */
const MAX_ROWS = 60_000_000

/** Most keys fail within the first rows of the newest batch. */
const FIRST_ROWS = 20_000

/** The keys that hold, or nearly hold, best first. */
export function rankKeys(sample: Sample, columns: SampledColumn[]): Candidate[] {
  const { batches } = sample
  const newest = batches.at(-1)
  const varies = (column: SampledColumn) =>
    batches.some((batch) => batch.cells(column).some((code, _, cells) => code !== cells[0]))
  const usable = columns.filter((column) => !newest || newest.has(column))
  const parts = partsOf(sample, usable).filter(({ column }) => (newest?.rows ?? 0) < 3 || varies(column))
  const described = columns.filter((column) => !isRowNumber(sample, column))
  const found: Candidate[] = []
  let rowsSeen = 0
  const breaksIn = (batch: SampledBatch, key: SampledColumn[], rows = batch.rows) => {
    rowsSeen += Math.min(rows, batch.rows)
    if (!key.every((column) => batch.has(column))) return undefined
    return breaksOf(
      batch,
      key.map((column) => batch.cells(column).subarray(0, rows)),
      columns,
    )
  }
  for (const set of combinationsOf(parts)) {
    const isBeaten = found.length > 3 && found.some(({ cost }) => cost < costOf(set))
    if (isBeaten || found.length === MAX_CANDIDATES || rowsSeen > MAX_ROWS) break
    if (found.some((smaller) => isEnough(smaller, newest) && smaller.parts.every((part) => set.includes(part))))
      continue
    const key = set.map(({ column }) => column)
    if (newest && !breaksIn(newest, key, FIRST_ROWS)) continue
    const breaks: Breaks[] = []
    let unfit = 0
    for (const batch of batches.toReversed()) {
      const own = breaksIn(batch, key)
      if (own) breaks.push(own)
      else if (++unfit > batches.length / 2) break
    }
    if (unfit <= batches.length / 2)
      found.push(judge(sample, set, described.length > 0 ? described : columns, breaks, unfit))
  }
  return found.sort((a, b) => a.cost - b.cost)
}

/** A column that only a handful of many rows need is no part of the key. */
function isEnough({ broken, unfit }: Candidate, newest: SampledBatch | undefined): boolean {
  return unfit === 0 && broken <= Math.min(20, (newest?.rows ?? 0) / 200)
}

function judge(sample: Sample, parts: Part[], columns: SampledColumn[], breaks: Breaks[], unfit: number): Candidate {
  const key = parts.map(({ column }) => column)
  const brokenIn = ({ ties, keyless }: Breaks) => ties.length + keyless.length
  // A few broken keys cost more than a code or a date that mends them, and less than a label.
  const breaking = breaks.map((own) => {
    const [count, { rows }] = [brokenIn(own) + own.keyless.length, own.batch]
    return count === 0
      ? 0
      : 2.5 + Math.max(Math.log2(count) / 2, Math.log2(count) - 1.5) + (60 * (own.rows - 2)) / Math.max(rows, 50)
  })
  const cost =
    costOf(parts) +
    Math.max(0, ...breaking) +
    (unfit > 0 ? 8 + (20 * unfit) / sample.batches.length : 0) +
    2 * Math.log2(1 + 100 * churnOf(sample, key, columns))
  return { parts, key, broken: Math.max(0, ...breaks.map(brokenIn)), unfit, cost }
}
