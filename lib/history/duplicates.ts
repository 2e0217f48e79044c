import { compareObservations, type Observation, type Rules } from './model.js'

/** A key's source rows, once its duplicates are settled. */
export interface Delivery {
  /** Sorted, and no two at one time and sequence. */
  observations: Observation[]
  copies: number
  /** Rows of a snapshot that a higher sequence outranks. */
  outranked: number
  /** Pairs of different rows that nothing orders. */
  ties: [Observation, Observation][]
}

export function settleDuplicates(rows: Observation[], rules: Rules): Delivery {
  const delivery: Delivery = { observations: [], copies: 0, outranked: 0, ties: [] }
  // Of two copies the first in the source stays, however the source was split.
  for (const row of rows.sort(compareObservations)) {
    const previous = delivery.observations.at(-1)
    if (!previous || isOrdered(previous, row)) delivery.observations.push(row)
    else if (previous.rowTime === row.rowTime && sameContent(previous, row, rules)) delivery.copies++
    else delivery.ties.push([previous, row])
  }
  if (rows[0].kind === 'snapshot') keepHighest(delivery, rules)
  return delivery
}

function isOrdered(previous: Observation, row: Observation): boolean {
  return compareObservations(previous, row) !== 0 && (row.kind === 'change' || previous.sequence !== null)
}

export function sameContent(a: Observation, b: Observation, { comparer }: Rules): boolean {
  if (a.values === undefined || b.values === undefined) return a.values === b.values
  return comparer.sameAll(a.values, b.values)
}

/** A snapshot observes a key once, so its sequences have done their work here. */
function keepHighest(delivery: Delivery, { comparer }: Rules): void {
  const highest = delivery.observations.reduce((before, row) => {
    if (!row.fills || row.values === undefined || before.values === undefined) return row
    return { ...row, values: comparer.fill(row.values, before.values) }
  })
  delivery.outranked = delivery.observations.length - 1
  delivery.observations = [highest.sequence === null ? highest : { ...highest, sequence: null }]
}
