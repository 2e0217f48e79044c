/** Follows each column through the files, whatever it was called. */

import { foldName } from '../columns/names.js'
import { quote } from '../problems.js'
import { lookUp } from '../sources/binding.js'
import { matchColumns } from './match-columns.js'
import { fieldIn, type Lineage, type Sheet } from './sheet.js'
import type { Texts } from './texts.js'

/** Beyond this many pairs of a column that went and one that came, only names are compared. */
const MAX_PAIRS = 2500
const MAX_COMPARISONS = 200

interface Followed {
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
