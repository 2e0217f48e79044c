/** What the name of a column suggests. */

type Named = { name: string }

/** A name as lower-case words: `CustomerID` is `customer id`, and `SUCode` is `su code`. */
export function wordsOf({ name }: Named): string {
  return name
    .replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2')
    .replace(/(\p{Lu})(\p{Lu}\p{Ll}{2})/gu, '$1 $2')
    .replace(/[^\p{L}\p{N}]+/gu, ' ')
    .trim()
    .toLowerCase()
}

const named = (pattern: RegExp) => (column: Named) => pattern.test(wordsOf(column))
const starting = (list: string) => named(new RegExp(`(^| )(${list})`))
const having = (list: string) => named(new RegExp(`(^| )(${list})( |$)`))

export const namesMeasure = having(
  'total|count|amount|price|cost|value|balance|sum|qty|quantity|rate|ratio|score|rank|ranking|population|size|weight|' +
    'area|volume|revenue|sales|salary|percent|pct|avg|mean|average|number of|no of|lat|lon|lng|latitude|longitude|' +
    'cases|deaths|age|preis|betrag|prix|montant',
)

const IDENTIFIER =
  /(^| )(id|uuid|guid|pk|key|code|codes|symbol|ticker|sku|isin|isbn|cusip|iata|icao|fips|slug|identifier|no|nr|num|number|iso ?\d*|alpha ?\d)$|^(id|iso|code|cod) |[a-z]{3}(id|key|code)$/
const ONLY_ENDS_SO = /(paid|valid|liquid|fluid|solid|rapid|hybrid|turkey|monkey|hockey)$/

export function namesIdentifier(column: Named): boolean {
  const words = wordsOf(column)
  return IDENTIFIER.test(words) && !ONLY_ENDS_SO.test(words) && !/(phone|fax|zip|post|postal) ?\w*$/.test(words)
}

/** Digits that name something and are not for counting. */
export const namesDigits = having('zip|zipcode|postcode|postal|phone|tel|mobile|fax|ssn|iban|isbn|ean|upc|version')

/** Numbers in which `4.1` and `4.10` differ. */
export const namesOutline = having('section|chapter|clause|paragraph|article|release|ver|rev|revision|item|ref')

export const namesPeriod = having('date|day|week|month|quarter|year|period|time|timestamp|yr|datum|jahr|fecha|annee')
export const namesMoment = having('date|day|time|timestamp|ts|at|on|born|dob|birthday')
export const namesEvent = starting('event|change|transaction|tx|batch')
export const namesOperation = named(/^(cdc |dml |change |row )?(op|operation|action|flag|change type)( type| code)?$/)
export const namesSequence = starting('seq|lsn|scn|offset')

/** When a feed says that a change happened. */
export const namesChangeTime = starting('chang|commit|effective|event|cdc|dms|transact|timestamp|ts$|time$|t$')

/** When the row itself says that it was last written. */
export const namesUpdateTime = starting('updat|modif|modstamp|last chang|last edit')
export const namesCreationTime = starting('creat|insert|added')
export const namesDeletionTime = named(/^deleted? (at|on|date|time|ts)$/)
export const namesExportTime = starting('load|extract|export|ingest|sync|snapshot|etl|run|as of')
