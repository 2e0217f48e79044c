/** Guesses which of a file's new columns are old ones under other names. */
import { foldName, likeness } from '../columns/names.js'
import { quote } from '../problems.js'
import type { SourceColumn } from './binding.js'

/** More new and lacking columns than this make another table, not a renamed one. */
const MAX_PAIRS = 10_000

/** What a column with no name is called. */
const UNNAMED = /^column_\d+$/

/** Pairs new columns with `known` ones that the file lacks: by their names, and then by their places. */
function pairRenames(columns: readonly SourceColumn[], known: readonly string[]): Map<string, SourceColumn> {
  const had = new Set(known.map(foldName))
  const places = new Map(columns.map(({ name }, place) => [foldName(name), place]))
  const lacking = known.filter((name) => !places.has(foldName(name)) && !UNNAMED.test(name))
  const fresh = new Set(columns.filter(({ name }) => !had.has(foldName(name)) && !UNNAMED.test(name)))
  const pairs = new Map<string, SourceColumn>()
  if (lacking.length * fresh.size > MAX_PAIRS) return pairs
  const pair = (name: string, column: SourceColumn) => {
    if (!pairs.has(name) && fresh.delete(column)) pairs.set(name, column)
  }
  const alike = lacking.flatMap((name) =>
    [...fresh].map((column) => ({ name, column, score: likeness(name, column.name) })),
  )
  for (const { name, column, score } of alike.sort((a, b) => b.score - a.score)) if (score > 0) pair(name, column)
  // A column that was renamed still follows the one that it followed.
  let next = 0
  for (const name of known) {
    if (lacking.includes(name) && next < columns.length) pair(name, columns[next])
    next = (places.get(foldName(pairs.get(name)?.name ?? name)) ?? next - 1) + 1
  }
  const unpaired = lacking.filter((name) => !pairs.has(name))
  if (unpaired.length === 1 && fresh.size === 1) pair(unpaired[0], [...fresh][0])
  return new Map(lacking.flatMap((name) => (pairs.has(name) ? [[name, pairs.get(name) as SourceColumn]] : [])))
}

/** A sentence to append to a message about lacking columns. `known` are the columns that were expected, in order. */
export function adviseRenames(columns: readonly SourceColumn[], known: readonly string[]): string {
  const pairs = [...pairRenames(columns, known)]
  if (pairs.length === 0) return ''
  const fresh = pairs.map(([, { name }]) => quote(name)).join(', ')
  const entries = pairs.map(([name, { sourceName }]) => `${JSON.stringify(sourceName)}: ${JSON.stringify(name)}`)
  const guess =
    pairs.length === 1
      ? `a new one, ${fresh}: if that is the same column`
      : `new ones, ${fresh}: if those are the same columns`
  return ` It has ${guess}, set rename: {${entries.join(', ')}}.`
}
