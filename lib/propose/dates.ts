/** Settles the order of day and month, and gives dates one spelling, so that a key is followed when its spelling changes. */

import { type DataType, parseType } from '../columns/types.js'
import { lookUp } from '../sources/binding.js'
import { textOf } from '../values/format.js'
import { Unreadable } from '../values/options.js'
import { parserOf } from '../values/parse.js'
import type { Draft } from './draft.js'
import type { Sheet } from './sheet.js'
import { NULL, type Texts } from './texts.js'

export const NUMERIC_DATE = /^\d\d?([-/.])\d\d?\1\d{4}(?!\d)/

/** A day that is not written as ISO 8601 has it. */
const SPELLED_DAY =
  /^(\d\d?[-/.]\d\d?[-/.]\d{4}|\d{4}[/.]\d\d?[/.]\d\d?|(\d\d?[- ][a-z]{3,9}|[a-z]{3,9} \d\d?,)[- ]\d{4})$/i

export function allRead(values: string[], type: string, dateFormat: string | undefined): boolean {
  const parse = parserOf(parseType(type) as DataType, { timeZone: 'UTC', dateFormat })
  return values.every((value) => !(parse(value) instanceof Unreadable))
}

/** The patterns that read these dates, such as 01/05/2024. */
export function patternsFor(values: string[]): string[] {
  const [, mark] = NUMERIC_DATE.exec(values[0] ?? '') ?? []
  const patterns = mark ? [`dd${mark}MM${mark}yyyy`, `MM${mark}dd${mark}yyyy`] : []
  return patterns.filter((pattern) => allRead(values, 'timestamp', pattern))
}

export function proposeDates(draft: Draft, sheets: Sheet[], texts: Texts): Sheet[] {
  const startsLike = (form: RegExp, cells: Int32Array) => {
    const first = cells.findIndex(Boolean)
    return cells.subarray(first, first + 8).some((code) => form.test(texts.text(code)))
  }
  const byName = new Map<string, Int32Array[]>()
  for (const { fields, cells } of sheets.toReversed()) {
    fields.forEach(({ name }, index) => {
      if (startsLike(NUMERIC_DATE, cells[index])) byName.set(name, [...(byName.get(name) ?? []), cells[index]])
    })
  }
  const fitting = [...byName.values()]
    .map((columns) => patternsFor([...texts.distinct(columns)].filter((value) => NUMERIC_DATE.test(value))))
    .filter((patterns) => patterns.length > 0)
  const [pattern, other] = fitting[0]?.filter((one) => fitting.every((patterns) => patterns.includes(one))) ?? []
  if (!other) draft.propose({ dateFormat: pattern }, 'The only order of day and month that fits all the dates.')

  const { dateFormat, types } = draft.config
  const DATE = parseType('date') as DataType
  const parse = parserOf(DATE, { timeZone: 'UTC', dateFormat })
  const known = new Map([[NULL, NULL]])
  const respelled = (code: number) => {
    if (known.has(code)) return known.get(code) as number
    const text = texts.text(code)
    const day = SPELLED_DAY.test(text) && (dateFormat || !NUMERIC_DATE.test(text)) ? parse(text) : null
    const own = day === null || day instanceof Unreadable ? code : texts.code(textOf(DATE, day))
    known.set(code, own)
    return own
  }
  const isDated = (name: string, cells: Int32Array) =>
    lookUp(types, name) !== 'string' && startsLike(SPELLED_DAY, cells)
  return sheets.map((sheet) => ({
    ...sheet,
    cells: sheet.cells.map((cells, index) => (isDated(sheet.fields[index].name, cells) ? cells.map(respelled) : cells)),
  }))
}
