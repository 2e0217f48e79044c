/** Reads from the keys that come and go whether the exports are whole, and how much they may delete. */

import { FREE_DELETES } from '../history/model.js'
import { counted } from '../problems.js'
import type { Draft } from './draft.js'
import { stepsOf } from './key-tests.js'
import { namesUpdateTime } from './names.js'
import { countOf, NOT_FOUND, RowIndex } from './row-index.js'
import type { Sample, SampledBatch, SampledColumn } from './sample.js'
import { PASS_OVER } from './wording.js'

type KeyOf = (batch: SampledBatch) => Int32Array[]

/** How many batches later the keys that a cut-off export lacks may come back. */
const LOOKAHEAD = 3

interface Loss {
  batch: SampledBatch
  /** The rows of the batch before whose keys it lacks. */
  rows: Int32Array
  ratio: number
}

export function proposeDeletes(draft: Draft, sample: Sample, columns: SampledColumn[], keyOf: KeyOf): void {
  const batches = sample.batches.filter(({ whole }) => whole)
  if (!draft.given.mode && areIncrements({ ...sample, batches }, columns, keyOf)) {
    draft.propose(
      { mode: 'extract' },
      'A batch holds only new and changed rows, so a key that it lacks is not deleted.',
    )
    draft.doubt(
      'The later batches lack most keys, so they are taken for incremental extracts. If each is the whole table, set mode: snapshot.',
    )
  }
  draft.propose({ mode: 'snapshot' }, 'A batch is the whole source, and a key that it lacks is deleted.')
  const { mode, scope, maxDeleteRatio } = draft.config
  if (mode !== 'snapshot' || scope) return
  const meant: Loss[] = []
  const cutOff: Loss[] = []
  let before = batches[0]
  for (const [index, batch] of [...batches.entries()].slice(1)) {
    const loss = lossOf(before, batch, keyOf)
    // Over batches that were not read, losses add up.
    const isLarge =
      loss.rows.length > FREE_DELETES && loss.ratio > maxDeleteRatio && batch.place <= batches[index - 1].place + 2
    const isCut = isLarge && looksCutOff(before, loss, batches.slice(index + 1, index + 1 + LOOKAHEAD), keyOf)
    if (isLarge) (isCut ? cutOff : meant).push(loss)
    if (!isCut) before = batch
  }
  const tell = ({ batch, rows, ratio }: Loss) =>
    `${batch.name} deletes ${counted(rows.length, 'key')} (${Math.round(100 * ratio)}%)`
  for (const loss of cutOff.slice(0, 5)) {
    draft.doubt(`${tell(loss)}, and looks cut off. ${PASS_OVER} If it is right, merge it alone with --allow-deletes.`)
  }
  const ceiling = Math.min(...cutOff.map(({ ratio }) => ratio))
  const roomFor = ({ ratio }: Loss) => Math.min(1, Math.ceil(20 * ratio + 0.01) / 20)
  const allowed = meant.filter((loss) => draft.given.maxDeleteRatio === undefined && roomFor(loss) < ceiling)
  const [worst] = allowed.sort((a, b) => b.ratio - a.ratio)
  if (worst)
    draft.propose(
      { maxDeleteRatio: roomFor(worst) },
      `${tell(worst)}. Lower this once the history is merged, so that a cut-off export is refused.`,
    )
  if (worst && worst.ratio > 0.5) draft.doubt(`${tell(worst)}. Check that it is whole, and that the key is right.`)
  for (const loss of meant.filter((one) => !allowed.includes(one)).slice(0, 5)) {
    draft.doubt(
      `${tell(loss)}, more than maxDeleteRatio allows. If that is right, merge it alone with --allow-deletes.`,
    )
  }
}

function lossOf(before: SampledBatch, batch: SampledBatch, keyOf: KeyOf): Loss {
  const key = keyOf(before)
  const distinct = new RowIndex(key).firsts.filter((first, row) => first === row)
  const found = new RowIndex(keyOf(batch)).match(key)
  const rows = distinct.filter((row) => found[row] === NOT_FOUND)
  return { batch, rows, ratio: rows.length / distinct.length }
}

/** The keys come back. Where nothing follows to show that, it is the end of the file that is missing, or most of it. */
function looksCutOff(before: SampledBatch, { batch, rows }: Loss, later: SampledBatch[], keyOf: KeyOf): boolean {
  const hasShrunk = before.rows - batch.rows > rows.length / 2
  if (!hasShrunk) return false
  if (later.length > 0) return later.some((next) => lossOf(before, next, keyOf).rows.length < rows.length / 2)
  const atEnd = countOf(rows, (row) => row >= before.rows - 1.1 * rows.length)
  const added = batch.rows + rows.length - before.rows
  return (atEnd > 0.9 * rows.length && added <= batch.rows / 10) || (batch.rows < before.rows / 2 && added <= 0)
}

/** Later batches lack most keys, and their rows were all written since the batch before, or else are all changed. */
function areIncrements({ batches, texts }: Sample, columns: SampledColumn[], keyOf: KeyOf): boolean {
  const steps = stepsOf(batches).slice(0, 12)
  if (
    steps.length === 0 ||
    steps.filter(([before, after]) => lossOf(before, after, keyOf).ratio > 0.4).length < 0.75 * steps.length
  )
    return false
  const updated = columns.find(namesUpdateTime)
  const timesIn = (batch: SampledBatch) => (updated ? [...texts.distinct([batch.cells(updated)])].sort() : [])
  const isNewer = ([before, after]: SampledBatch[]) =>
    /^\d{4}/.test(timesIn(after)[0] ?? '') && timesIn(after)[0] >= (timesIn(before).at(-1) ?? '~')
  if (steps.every(isNewer) && steps.some(([, after]) => timesIn(after).length > 1 || after.rows < batches[0].rows / 2))
    return true
  const cellsOf = (batch: SampledBatch) => columns.map((column) => batch.cells(column))
  const known = new RowIndex(cellsOf(batches[0]))
  const isIncrement = ([, after]: SampledBatch[]) =>
    after.rows < batches[0].rows / 2 &&
    countOf(known.match(cellsOf(after)), (row) => row !== NOT_FOUND) <= after.rows / 20
  return (
    steps.length > 1 &&
    steps.every(isIncrement) &&
    steps.some(([, after]) => lossOf(batches[0], after, keyOf).ratio < 1)
  )
}
