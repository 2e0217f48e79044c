import { quote } from '../problems.js'
import { alignRows, alikeness } from './likeness.js'
import { wordsOf } from './names.js'
import { fieldIn, type Lineage, type Sheet } from './sheet.js'
import type { Texts } from './texts.js'
import { fileName } from './wording.js'

/** The best pairs first, each column once. Values count for more than names, so that two columns are never crossed. */
export function matchColumns(before: Sheet, after: Sheet, all: Lineage[], pairs: Lineage[][], texts: Texts) {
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
