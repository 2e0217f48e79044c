/** Proposes which columns are the key, the operation, the time and the sequence, from their names and values. */
import { isNested } from '../columns/types.js'
import { quote } from '../problems.js'
import type { SampledColumn } from './sample.js'

interface Roles {
  key: SampledColumn[]
  operation?: SampledColumn
  time?: SampledColumn
  sequence?: SampledColumn
  /** Times of the export, which would give every row a new version in every batch. */
  noisy: SampledColumn[]
  doubts: string[]
}

const words = (list: string) => new RegExp(`(^| )(${list})`)

const IDENTIFIER = /(^| )(id|uuid|guid|pk|key|code|symbol|ticker|sku|isin|no|nr|num|number)$|^id |[a-z]{3}(id|key)$/
const OF_THE_EVENT = words('event|change|transaction|tx|batch')
const OPERATION = /^(cdc |dml |change |row )?(op|operation|action|flag|change type)( type| code)?$/
const SEQUENCE = words('seq|lsn|scn|offset')
const CHANGE_TIME = words('updat|modif|chang|commit|effective|event|cdc|dms|transact|timestamp|ts$|time$|t$')
const EXPORT_TIME = words('load|extract|export|ingest|sync|snapshot|etl|run|as of')
const OPERATIONS = /^(d|delete|i|u|c|r|insert|update|upsert)$/i

/** Combinations are tried among this many columns. */
const MAX_CANDIDATES = 8

/** A name as lower-case words: `CustomerID` is `customer id`. */
function wordsOf({ name }: SampledColumn): string {
  return name
    .replace(/([a-z])([A-Z])/g, '$1 $2')
    .replace(/[\W_]+/g, ' ')
    .trim()
    .toLowerCase()
}

/** `kindOf` gives the type that a column has or is proposed. In a file with no header, only places and values tell. */
export function proposeRoles(
  columns: SampledColumn[],
  kindOf: (column: SampledColumn) => string,
  headerless: boolean,
): Roles {
  const named = (pattern: RegExp) => (column: SampledColumn) => pattern.test(wordsOf(column))
  const isFilled = ({ texts }: SampledColumn) => !texts.includes(null)
  const times = columns.filter((column) => /^(date|timestamp)/.test(kindOf(column)))
  const operation = (headerless ? columns.slice(0, 1) : columns.filter(named(OPERATION))).find(
    ({ texts }) => texts.some(Boolean) && texts.every((text) => text === null || OPERATIONS.test(text)),
  )
  const isDmsSequence = ({ texts }: SampledColumn) =>
    texts.length > 0 && texts.every((text) => /^\d{35}$/.test(text ?? ''))
  const sequence = columns.filter(isFilled).find(headerless ? isDmsSequence : named(SEQUENCE))
  const time = headerless
    ? times.find((column) => operation && column === columns[1])
    : times.filter(isFilled).find(named(CHANGE_TIME))
  const candidates = columns.filter(
    (column) =>
      column !== operation && !isNested(column.type) && !/^(float|double|decimal.*,[1-9])/.test(kindOf(column)),
  )
  const plain = candidates.filter((column) => !times.includes(column))
  const identifiers = (headerless ? plain.slice(0, 1) : plain.filter(named(IDENTIFIER)))
    .filter((column) => !(operation && (column === sequence || named(OF_THE_EVENT)(column))))
    .sort((a, b) => Number(wordsOf(b) === 'id') - Number(wordsOf(a) === 'id'))
  const isUnique = uniquenessTest(columns)
  const order = [time, sequence].flatMap((column) => column ?? [])
  const feed = (key: SampledColumn[], doubt: string): Roles => {
    const unordered =
      order.length === 0 ? ['No column seems to give the time or the order of a change: set timeColumn.'] : []
    return { key, operation, time, sequence, noisy: [], doubts: [doubt, ...unordered] }
  }
  const keyOfFeed = () => firstUnique(identifiers, (key) => isUnique([...key, ...order]))
  if (operation) {
    const key = keyOfFeed() ?? [identifiers[0] ?? plain[0] ?? operation]
    return feed(key, 'Keys repeat in a feed of changes, so the values cannot confirm the key.')
  }
  const noisy = times.filter(named(EXPORT_TIME))
  const key = firstUnique(identifiers, isUnique)
  if (key) return { key, noisy, doubts: [] }
  const repeated = time && keyOfFeed()
  if (repeated)
    return feed(repeated, `Keys repeat with different ${quote(time.name)}, so this is taken for a feed of changes.`)
  const other = firstUnique([...new Set([...identifiers, ...plain, ...candidates])], isUnique)
  const doubt = other
    ? 'The key is unique in these rows, but its name does not suggest a key, so that may be chance.'
    : 'No column, and no two or three together, tell the rows apart. The key is a guess, and a merge will list its duplicates.'
  const finalKey = other ?? [identifiers[0] ?? columns[0]]
  return { key: finalKey, noisy: noisy.filter((column) => !finalKey.includes(column)), doubts: [doubt] }
}

/** The first of the smallest sets of up to three columns that pass. One of them must have no nulls. */
function firstUnique(all: SampledColumn[], isUnique: (key: SampledColumn[]) => boolean): SampledColumn[] | undefined {
  const some = all.slice(0, MAX_CANDIDATES)
  const extend = (keys: SampledColumn[][]) =>
    keys.flatMap((key) => some.slice(some.indexOf(key[key.length - 1]) + 1).map((column) => [...key, column]))
  const pairs = extend(some.map((column) => [column]))
  const keys = [...all.map((column) => [column]), ...pairs, ...extend(pairs)]
  return keys.find((key) => key.some(({ texts }) => !texts.includes(null)) && isUnique(key))
}

/** Rows that are exact copies do not count against a key, since a merge takes them once. */
function uniquenessTest(columns: SampledColumn[]): (key: SampledColumn[]) => boolean {
  return (key) => {
    const rowsByKey = new Map<string, number>()
    return columns[0].texts.every((_, row) => {
      const text = JSON.stringify(key.map(({ texts }) => texts[row]))
      const twin = rowsByKey.get(text) ?? row
      rowsByKey.set(text, row)
      return twin === row || columns.every(({ texts }) => texts[twin] === texts[row])
    })
  }
}
