/** Whether a column of one file holds what a column of another did. */
import { countOf, NOT_FOUND, RowIndex } from './row-index.js'
import { NULL, type Texts } from './texts.js'

/** The cells of a column before, and of one after. */
type Pair = [Int32Array, Int32Array]

const MAX_ANCHORS = 5

/**
 * For each row after, the row before that seems to be the same one. The key is not known yet, so this tries the
 * `shared` columns, and where they fail also the `possible` pairs that have most values in common.
 */
export function alignRows(shared: Pair[], possible: Pair[]): Int32Array {
  const rows = possible[0][1].length
  const byShared = bestAlignment(shared, rows)
  if (countOf(byShared, (row) => row !== NOT_FOUND) > Math.min(rows, possible[0][0].length) / 2) return byShared
  const values = new Map<Int32Array, Set<number>>()
  const valuesOf = (cells: Int32Array) =>
    values.get(cells) ?? (values.set(cells, new Set(cells)).get(cells) as Set<number>)
  const likely = possible
    .map((pair) => {
      const [before, after] = pair.map(valuesOf)
      const common = [...after].filter((code) => before.has(code)).length
      return { pair, common: common >= Math.max(before.size, after.size) / 2 ? common : 0 }
    })
    .filter(({ common }) => common > 1)
    .sort((a, b) => b.common - a.common)
  const used = new Set<Int32Array>()
  const anchors = likely.map(({ pair }) => pair).filter(([a, b]) => !used.has(a) && !used.has(b) && used.add(a).add(b))
  return bestAlignment([...anchors.slice(0, MAX_ANCHORS), ...shared], rows)
}

/** Of the alignments by one pair, or by the first few together, that under which most cells stay the same. */
function bestAlignment(pairs: Pair[], rows: number): Int32Array {
  const leading = pairs.slice(1, MAX_ANCHORS).map((_, at) => pairs.slice(0, at + 2))
  let best: { rows: Int32Array; same: number } = { rows: new Int32Array(rows).fill(NOT_FOUND), same: 0 }
  for (const anchors of [...pairs.map((pair) => [pair]), ...leading]) {
    const index = new RowIndex(anchors.map(([before]) => before))
    const repeated = new Set(index.firsts.filter((first, row) => first !== row))
    const rows = index.match(anchors.map(([, after]) => after)).map((row) => (repeated.has(row) ? NOT_FOUND : row))
    const same = pairs.reduce(
      (sum, [before, after]) => sum + countOf(rows, (old, row) => before[old] === after[row]),
      0,
    )
    if (same > best.same) best = { rows, same }
  }
  return best.rows
}

interface Alikeness {
  /** The share of the aligned rows with a value in either whose values are equal. */
  agreement: number
  /** They agree more than two different columns would by chance. */
  proven: boolean
  /** Both hold digits, or neither does. */
  sameForm: boolean
}

/** Flags and small numbers, which agree by chance in a few rows. */
const SLIGHT = /^(.{0,2}|true|false|yes)$/

const COMPARED_ROWS = 1000

/** A number may be written anew, or rounded otherwise, as its column is renamed. */
function areClose(one: string, other: string): boolean {
  const [a, b] = [Number(one), Number(other)]
  return a === b || (!(Number.isInteger(a) && Number.isInteger(b)) && Math.abs(a - b) < Math.abs(a) / 1000)
}

export function alikeness(before: Int32Array, after: Int32Array, rows: Int32Array, texts: Texts): Alikeness {
  const [a, b] = [before, after].map((cells) => /^\W*\d/.test(texts.text(cells.find(Boolean) ?? NULL)))
  const areNumbers = a && b
  const tallies = [new Map<number, number>(), new Map<number, number>()]
  let [both, either, equal] = [0, 0, 0]
  const stride = Math.ceil(countOf(rows, (old) => old !== NOT_FOUND) / COMPARED_ROWS)
  rows.forEach((old, row) => {
    if (row % stride > 0 || old === NOT_FOUND || (before[old] === NULL && after[row] === NULL)) return
    either++
    if (before[old] === NULL || after[row] === NULL) return
    both++
    if (before[old] === after[row] || (areNumbers && areClose(texts.text(before[old]), texts.text(after[row])))) equal++
    tallies[0].set(before[old], (tallies[0].get(before[old]) ?? 0) + 1)
    tallies[1].set(after[row], (tallies[1].get(after[row]) ?? 0) + 1)
  })
  const chance =
    [...tallies[0]].reduce((sum, [code, count]) => sum + count * (tallies[1].get(code) ?? 0), 0) / both ** 2
  const beyondChance = (equal / both - chance) / (1 - chance)
  const isSlight = [...tallies[0].keys()].slice(0, 50).every((code) => SLIGHT.test(texts.text(code)))
  const enough = isSlight ? beyondChance >= 0.75 && both * -Math.log2(chance) >= 4.5 : beyondChance >= 0.5

  return { agreement: equal / (either || 1), proven: enough && both >= either / 4, sameForm: a === b }
}
