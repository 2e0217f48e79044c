/** Follows each column through the files, whatever it was called. */
import { foldName } from '../columns/names.js'
import { quote } from '../problems.js'
import { lookUp } from '../sources/binding.js'
import { alignRows, alikeness } from './likeness.js'
import { wordsOf } from './names.js'
import type { Sheet } from './sheet.js'
import type { Texts } from './texts.js'

import { fileName } from './wording.js'

/** One column: where it is among the fields of each sheet that has it. */
export type Lineage = Map<Sheet, number>

/** Beyond this many pairs of a column that went and one that came, only names are compared. */
const MAX_PAIRS = 2500
const MAX_COMPARISONS = 200

export interface Followed {
  /** In the order of the newest file, and then those that it lacks. */
  lineages: Lineage[]
  doubts: string[]
}

export function followColumns(
  sheets: Sheet[],
  texts: Texts,
  rename: Record<string, string>,
  byValues: boolean,
): Followed {
  const byName = new Map<string, Lineage>()
  for (const sheet of sheets.toReversed()) {
    sheet.fields.forEach(({ name }, index) => {
      const folded = foldName(lookUp(rename, name) ?? name)
      byName.set(folded, (byName.get(folded) ?? new Map()).set(sheet, index))
    })
  }
  const lineages = new Set(byName.values())
  const join = (one: Lineage, other: Lineage) => {
    const [newer, older] = [...lineages].filter((lineage) => lineage === one || lineage === other)
    for (const [sheet, index] of older) newer.set(sheet, index)
    lineages.delete(older)
  }
  const bySpelling = new Map<string, Lineage>()
  for (const [name, lineage] of byName) {
    const spelling = name.replace(/[\s_.-]+/g, '')
    const twin = bySpelling.get(spelling)
    if (twin && areApart(twin, lineage)) join(twin, lineage)
    else bySpelling.set(spelling, lineage)
  }
  const doubts: string[] = []
  const filled = byValues ? sheets.filter(({ places }) => places.length > 0) : []
  let comparisons = 0
  for (const [at, sheet] of filled.entries()) {
    const come = [...lineages].filter((lineage) => at > 0 && lineage.has(sheet) && !lineage.has(filled[at - 1]))
    // The file just before comes first. A column may also have been away for a while.
    for (let back = at - 1; back >= 0 && come.length > 0 && comparisons < MAX_COMPARISONS; back--) {
      const [earlier, since] = [filled[back], filled.slice(back + 1, at + 1)]
      const gone = [...lineages].filter((one) => one.has(earlier) && !since.some((later) => one.has(later)))
      if (gone.length * come.length > MAX_PAIRS) continue
      const pairs = gone.flatMap((old) => come.filter((one) => areApart(old, one)).map((one) => [old, one]))
      if (pairs.length === 0) continue
      comparisons++
      const { matches, shifted } = matchColumns(earlier, sheet, [...lineages], pairs, texts)
      if (back === at - 1) doubts.push(...shifted)
      for (const { old, fresh, guess } of matches) {
        const [from, to] = [fieldIn(earlier, old), fieldIn(sheet, fresh)].map(({ name }) => quote(name))
        if (guess) doubts.push(`${from} is taken for ${to}, which took its place. Their values do not prove it.`)
        come.splice(come.indexOf(fresh), 1)
        join(old, fresh)
      }
    }
  }
  return { lineages: [...lineages], doubts }
}

/** Two columns of one file are never the same column. */
function areApart(one: Lineage, other: Lineage): boolean {
  for (const sheet of one.keys()) if (other.has(sheet)) return false
  return true
}

export function fieldIn(sheet: Sheet, lineage: Lineage) {
  return sheet.fields[lineage.get(sheet) as number]
}

/** The best pairs first, each column once. Values count for more than names, so that two columns are never crossed. */
function matchColumns(before: Sheet, after: Sheet, all: Lineage[], pairs: Lineage[][], texts: Texts) {
  const [oldCells, newCells] = [before, after].map((sheet) => foldedCells(sheet, texts))
  const cellsOf = ([old, fresh]: Lineage[]): [Int32Array, Int32Array] => [oldCells(old), newCells(fresh)]
  const shared = all.filter((lineage) => lineage.has(before) && lineage.has(after))
  const rows = alignRows(
    shared.slice(0, 16).map((lineage) => cellsOf([lineage, lineage])),
    pairs.map(cellsOf),
  )
  const judged = pairs.flatMap(([old, fresh]) => {
    const { agreement, proven, sameForm } = alikeness(...cellsOf([old, fresh]), rows, texts)
    const naming = sharedWords(fieldIn(before, old), fieldIn(after, fresh))
    const inPlace = old.get(before) === fresh.get(after)
    const sure = proven || (naming >= 0.5 && agreement >= 0.3)
    const likely =
      sameForm && ((naming === 1 && (inPlace || pairs.length === 1)) || naming > 1 || (inPlace && agreement > 0.95))
    return sure || likely ? { old, fresh, guess: !sure, score: 4 * agreement + naming / 2 + Number(inPlace) / 10 } : []
  })
  const taken = new Set<Lineage>()
  const matches = judged
    .sort((a, b) => Number(a.guess) - Number(b.guess) || b.score - a.score)
    .filter(({ old, fresh }) => !taken.has(old) && !taken.has(fresh) && taken.add(old).add(fresh))
  const agreementOf = (pair: Lineage[]) => alikeness(...cellsOf(pair), rows, texts)
  const gone = [...new Set(pairs.map(([old]) => old))].filter((old) => !taken.has(old)).slice(0, 8)
  // A name that passes to another column is beyond `rename`, which knows no times.
  const shifted = gone.flatMap((old) =>
    shared
      .slice(0, 32)
      .filter((kept) => agreementOf([kept, kept]).agreement < 0.5 && agreementOf([old, kept]).agreement > 0.8)
      .map(
        (kept) =>
          `From ${fileName(after.file)} on, ${quote(fieldIn(after, kept).name)} holds what ${quote(fieldIn(before, old).name)} did. The table keeps each under the name that it came with.`,
      ),
  )
  return { matches, shifted }
}

const COMPARED_ROWS = 20_000

function foldedCells(sheet: Sheet, texts: Texts): (lineage: Lineage) => Int32Array {
  const known: Int32Array[] = []
  return (lineage) => {
    const index = lineage.get(sheet) as number
    known[index] ??= texts.folded(sheet.cells[index].subarray(0, COMPARED_ROWS))
    return known[index]
  }
}

/** The share of the shorter name's words that the other has too, and more than 1 if it has no others. */
function sharedWords(...fields: { name: string }[]): number {
  const [few, many] = fields.map((field) => wordsOf(field).split(' ')).sort((a, b) => a.length - b.length)
  const abbreviates = (a: string, b: string) => a === b || (a.length > 2 && !/\d/.test(b) && b.startsWith(a))
  const common = few.filter((word) => many.some((other) => abbreviates(word, other) || abbreviates(other, word)))
  // Names that differ in a word, as `price eur` and `price usd` do, are more likely two columns than one.
  return common.length < few.length ? (0.8 * common.length) / few.length : few.length === many.length ? 1.2 : 1
}
