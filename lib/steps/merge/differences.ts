/** Compares each row of a chain with the one before it, a column at a time. */
import { countBytes } from '../../columns/column.js'
import { markDifferences } from '../../columns/compare.js'
import { allocate, allocateInt32s } from '../../kernels/memory.js'
import type { Revision } from './revision.js'

/** A pattern has a bit for so many columns. */
const MAX_BITS = 28

/** For a difference in any further column, or in one whose bytes do not tell. It leaves its key to be settled alone. */
const UNCLEAR = -1

interface Compared {
  /** 1 for a pair whose later row starts a version. */
  changes: Uint8Array
  /** For the others, a bit for each overwritten or ignored column that differs, or `UNCLEAR`. */
  differences: Int32Array
}

export function compareRows(
  { pool, rules, allRules, frame }: Revision,
  later: Int32Array,
  earlier: Int32Array,
): Compared {
  const mark = (columns: number[], marks: Uint8Array) => {
    const compared = columns.map((index) => pool.columns[index])
    markDifferences(compared, later, earlier, marks)
    return marks
  }
  // JSON, and a float that was widened, may be the same though their bytes differ.
  const loose = [...rules.json, ...allRules.flatMap(({ floats }) => floats)]
  const telling = rules.tracked.filter((index) => !loose.includes(index))
  const changes = mark(telling, allocate(later.length).fill(0))
  for (const column of rules.tracked.filter((index) => rules.json.includes(index))) {
    for (let pair = 0; pair < later.length; pair++) {
      changes[pair] ||= Number(!frame.grid.same(later[pair], earlier[pair], column, rules.json))
    }
  }

  const differences = allocateInt32s(later.length).fill(0)
  const others = [...rules.overwritten, ...rules.ignored, ...rules.tracked].filter((index) => !telling.includes(index))
  if (countBytes(changes, 0) === 0) return { changes, differences }
  const marks = allocate(later.length)
  others.forEach((column, place) => {
    const bits = loose.includes(column) || place >= MAX_BITS ? UNCLEAR : 1 << place
    marks.set(changes)
    mark([column], marks)
    for (let pair = 0; pair < later.length; pair++) if (marks[pair]) differences[pair] |= bits
  })
  return { changes, differences }
}
