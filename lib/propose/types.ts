/** Proposes types for columns of text. A column stays text wherever a type would lose or guess something. */
import { type DataType, parseType } from '../columns/types.js'
import { quote } from '../problems.js'
import { marksThatRead } from '../values/numbers.js'
import { type TextOptions, Unreadable } from '../values/options.js'
import { parserOf } from '../values/parse.js'
import type { SampledColumn } from './sample.js'

interface TypeProposal {
  types: Map<SampledColumn, string>
  dateFormat: string | undefined
  doubts: string[]
}

/** Digits that name something and are not for counting. */
const LABEL = /(^|[^a-z])(zip|zipcode|postcode|postal|phone|tel|mobile|fax|ssn|iban|isbn|ean|upc|version)($|[^a-z])/i
const NULL_WORD = /^(null|none|n\/a|na|\\N|-|#N\/A)$/i
const NUMERIC_DATE = /^\d\d?([-/.])\d\d?\1(\d{4}|\d\d)(?!\d)/
const MAX_SCALE = 9

export function proposeTypes(columns: SampledColumn[], decimalMark: TextOptions['decimalMark']): TypeProposal {
  const textual = columns.filter(({ type, texts }) => type.kind === 'string' && texts.length > 0)
  const values = new Map(textual.map((column) => [column, distinctValues(column)]))
  const formats = dateFormatsFor([...values.values()].map(withoutNullWords))
  const dateFormat = formats.length === 1 ? formats[0] : undefined
  const options = { timeZone: 'UTC', decimalMark, dateFormat, cutNanoseconds: true }
  const proposal: TypeProposal = { types: new Map(), dateFormat, doubts: [] }
  for (const [column, all] of values) {
    const present = withoutNullWords(all)
    const type = present.length > 0 ? typeOf(present, options) : undefined
    const doubt = all.length === 0 ? 'has no values' : doubtAbout(column.name, present, type, formats)
    const nullWord = type && all.find((value) => NULL_WORD.test(value))
    const reason = doubt ?? (nullWord && `would be ${type} if ${quote(nullWord)} were listed in csv.nullValues`)
    if (reason) proposal.doubts.push(`${quote(column.name)} ${reason}. It is left as text.`)
    else if (type) proposal.types.set(column, type)
  }
  return proposal
}

function distinctValues({ texts }: SampledColumn): string[] {
  return [...new Set(texts)].flatMap((text) => text?.trim() || [])
}

function withoutNullWords(values: string[]): string[] {
  return values.filter((value) => !NULL_WORD.test(value))
}

function allRead(values: string[], type: string, options: TextOptions): boolean {
  const parse = parserOf(parseType(type) as DataType, options)
  return values.every((value) => !(parse(value) instanceof Unreadable))
}

/** The patterns that read every column of dates such as 01/05/2024. */
function dateFormatsFor(columns: string[][]): string[] {
  const dated = columns.filter((values) => values.length > 0 && values.every((value) => NUMERIC_DATE.test(value)))
  const [, mark, year] = NUMERIC_DATE.exec(dated[0]?.[0] ?? '') ?? []
  // 1.2.10 is more likely a version than a date.
  if (!mark || (mark === '.' && year.length === 2)) return []
  const patterns = [`dd${mark}MM`, `MM${mark}dd`].map((start) => start + mark + 'y'.repeat(year.length))
  return patterns.filter((dateFormat) => allRead(dated.flat(), 'timestamp', { timeZone: 'UTC', dateFormat }))
}

function typeOf(values: string[], options: TextOptions): string | undefined {
  if (values.every((value) => /^(true|false|yes|no)$/i.test(value))) return 'boolean'
  if (values.every((value) => /^-?\d+$/.test(value))) return allRead(values, 'long', options) ? 'long' : undefined
  const hasOffsets = values.some((value) => /:\d\d.*(Z|UTC|GMT|[-+]\d\d(:?\d\d)?)$/.test(value))
  const hasClocks = values.some((value) => value.includes(':'))
  const times = hasOffsets ? ['timestamptz'] : hasClocks ? ['timestamp', 'time'] : ['date']
  const numbers = allRead(values, 'double', options) ? ['long', decimalFor(values), 'double'] : []
  const whole = (type: string) => type !== 'long' || values.every((value) => !/[.,](\d\d?|\d{4,})$/.test(value))
  return [...numbers.filter(whole), ...times].find((type) => allRead(values, type, options))
}

/** Many places, or an exponent, are the marks of a computed double. */
function decimalFor(values: string[]): string {
  const scale = values.reduce((most, value) => Math.max(most, /[.,](\d+)\D?$/.exec(value)?.[1].length ?? 0), 2)
  if (scale > MAX_SCALE || values.some((value) => /[a-z]/i.test(value))) return 'double'
  return `decimal(${values.some((value) => value.length + scale > 18) ? 38 : 18},${scale})`
}

function doubtAbout(name: string, values: string[], type: string | undefined, formats: string[]): string | undefined {
  if (values.length === 0) return undefined
  if (formats.length > 1 && values.every((value) => NUMERIC_DATE.test(value))) {
    return `has dates such as ${quote(values[0])}, in which the day or the month could come first: set dateFormat to ${formats.join(' or ')}, and give it a type`
  }
  if (type === undefined) {
    const unclear =
      values.every((value) => marksThatRead(value).length > 0) && values.find((value) => /[.,]\d{3}$/.test(value))
    return unclear ? `has numbers such as ${quote(unclear)}: set csv.decimalMark, and give it a type` : undefined
  }
  if (!/^(long|decimal|double)/.test(type)) return undefined
  const padded = values.find((value) => /^(\+|0\d)/.test(value))
  if (padded) return `has values such as ${quote(padded)}, which a number would not keep as they are`
  return LABEL.test(name) ? 'holds digits, but its name suggests a code' : undefined
}
