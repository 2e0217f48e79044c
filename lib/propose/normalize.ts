/** Finds key columns whose letter case or padding changes between exports. */

import { quote } from '../problems.js'
import { lookUp } from '../sources/binding.js'
import type { Draft } from './draft.js'
import { stepsOf } from './key-tests.js'
import { countOf, NOT_FOUND, RowIndex } from './row-index.js'
import { firstOf, type Sample, type SampledBatch, type SampledColumn, valuesOf } from './sample.js'

/** A few keys that are respelled are left as they are: `normalize` would change the stored form of all the others. */
export function proposeNormalizing(draft: Draft, { batches, texts }: Sample, key: SampledColumn[]) {
  const folding = key.filter((column) => {
    if (lookUp(draft.given.normalize, column.name)) return true
    const respelled = stepsOf(batches).flatMap((step) => {
      const [before, after] = step.map((batch) => batch.cells(column).subarray(0, 5000))
      const exact = new RowIndex([before]).match([after])
      const loose = new RowIndex([texts.folded(before)]).match([texts.folded(after)])
      const rows = [...after.keys()].filter((row) => exact[row] === NOT_FOUND && loose[row] !== NOT_FOUND)
      return rows.length < after.length / 10
        ? []
        : rows.map((row) => [before[loose[row]], after[row]].map((code) => texts.text(code)))
    })
    const count = (cells: Int32Array[]) => countOf(new RowIndex(cells).firsts, (first, row) => first === row)
    const joinsKeys = (batch: SampledBatch) =>
      count(key.map((one) => (one === column ? texts.folded(batch.cells(one)) : batch.cells(one)))) <
      0.99 * count(key.map((one) => batch.cells(one)))
    if (respelled.length === 0 || batches.some(joinsKeys)) return false
    const newest = firstOf(valuesOf({ batches: batches.slice(-1), texts, columns: [] }, column), 200)
    const spellings = [newest, respelled.map(([old]) => old)]
    const isAll = (values: string[], letters: RegExp) => !values.some((value) => letters.test(value))
    const even = spellings.find((values) => isAll(values, /\p{Ll}/u) || isAll(values, /\p{Lu}/u))
    const steps = [
      ...(respelled.flat().some((value) => value !== value.trim()) ? (['trim'] as const) : []),
      ...(respelled.some(([a, b]) => a.trim() !== b.trim())
        ? ([even && isAll(even, /\p{Ll}/u) ? 'upper' : 'lower'] as const)
        : []),
    ]
    const [old, fresh] = respelled[0].map(quote)
    draft.propose(
      { normalize: { [column.name]: steps.length > 1 ? steps : steps[0] } },
      `Keys change their spelling, as from ${old} to ${fresh}.`,
    )
    return true
  })
  return (batch: SampledBatch) =>
    key.map((column) => (folding.includes(column) ? texts.folded(batch.cells(column)) : batch.cells(column)))
}
