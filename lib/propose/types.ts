/** Proposes types for columns of text. A column stays text wherever a type would lose or guess something. */
import { listOf } from '../config/left-out.js'
import type { CsvDetails } from '../formats/csv/reader.js'
import { quote } from '../problems.js'
import { lookUp } from '../sources/binding.js'
import { allRead, NUMERIC_DATE, patternsFor } from './dates.js'
import type { Draft } from './draft.js'
import { judgeNumbers, LIKE_NUMBER, type Verdict } from './numbers.js'
import { type Sample, type SampledColumn, valuesOf } from './sample.js'

import { namesOf } from './wording.js'

const NULL_WORD = /^(null|none|n\/a|na|n\.a\.|nan|\\N|-|#N\/A)$/i
const BOOLEAN = /^(true|false)$/i
const LIKE_TIME = /^(?=.*\d{4}).{8,48}$|^\d\d?:\d\d:\d\d|^-?infinity$/

interface Profile {
  column: SampledColumn
  values: string[]
  nullWord: string | undefined
}

export function proposeTypes(draft: Draft, sample: Sample, columns: SampledColumn[]): void {
  const { types, formats = {}, fillValues } = draft.config
  const open = columns.filter(
    ({ name, type }) =>
      type.kind === 'string' && !lookUp(types, name) && !lookUp(formats, name) && name !== '__proto__',
  )
  const profiles = open.flatMap((column) => profileOf(sample, column, listOf(fillValues)) ?? [])
  const verdicts = new Map(profiles.map((profile) => [profile.column, judge(draft, sample, profile)]))
  const blocked = profiles.filter(({ column, nullWord }) => nullWord && verdicts.get(column)?.type)
  for (const { column } of blocked) verdicts.delete(column)
  if (blocked.length > 0) {
    const words = JSON.stringify(['', ...new Set(blocked.map(({ nullWord }) => nullWord))])
    draft.doubt(
      `${namesOf(blocked.map(({ column }) => column))} would have a type if csv.nullValues were ${words}. If those do mean null, set it and give the file to --config.`,
    )
  }
  const mark = proposeDecimalMark(draft, sample, [...verdicts.values()])
  const proposed: Record<string, string> = {}
  for (const column of open) {
    const { type, note, doubt, mark: needed = mark } = verdicts.get(column) ?? {}
    const isSafe = type && needed === mark && (column.mixed || /^(date|time)/.test(type) || !isDeclaredText(column))
    // A column with no name of its own is kept only if the configuration speaks of it.
    const needsType = column.mixed || (/^column_\d+$/.test(column.names[0]) && !draft.config.csv.columns)
    if (isSafe || needsType) proposed[column.name] = isSafe ? type : 'string'
    if (doubt) draft.doubt(`${quote(column.name)} ${doubt}. It is left as text.`)
    if (note) draft.explain('types', `${quote(column.name)} ${note}.`)
  }
  draft.propose({ types: proposed })
  if (open.length > 0) draft.explain('types', 'Other columns of text stay text.')
}

/** In a file that has types, digits are text on purpose. */
export function isDeclaredText({ lineage }: SampledColumn): boolean {
  return [...lineage].some(([{ layout }, index]) => {
    const own = layout.fields.slice(0, layout.envelope?.operation)
    return index < own.length && (layout.format === 'parquet' || own.some(({ type }) => type.kind !== 'string'))
  })
}

/** The values of a column, unless one of them is plainly text. */
function profileOf(sample: Sample, column: SampledColumn, unseen: string[]): Profile | undefined {
  const profile: Profile = { column, values: [], nullWord: undefined }
  for (const value of valuesOf(sample, column)) {
    if (NULL_WORD.test(value)) profile.nullWord ??= value
    else if (unseen.includes(value)) continue
    else if (value === value.trim() && [LIKE_NUMBER, BOOLEAN, LIKE_TIME].some((form) => form.test(value))) {
      // Most text with four digits in it is no time, and its first value shows that.
      if (profile.values.push(value) === 1 && !mayBeTyped(value)) return undefined
    } else return undefined
  }
  return profile.values.length > 0 ? profile : undefined
}

function mayBeTyped(value: string): boolean {
  return (
    [LIKE_NUMBER, BOOLEAN, NUMERIC_DATE].some((form) => form.test(value)) ||
    timeTypeOf([value], undefined) !== undefined
  )
}

function judge(draft: Draft, sample: Sample, { column, values }: Profile): Verdict {
  const all = (pattern: RegExp) => values.every((value) => pattern.test(value))
  if (all(BOOLEAN)) return { type: 'boolean' }
  const { dateFormat } = draft.config
  const unsettled = dateFormat ? [] : values.filter((value) => NUMERIC_DATE.test(value))
  const patterns = patternsFor(unsettled)
  if (patterns.length > 1) {
    const formats = patterns.join(' or ')
    return {
      doubt: `has dates such as ${quote(unsettled[0])}, in which the day or the month could come first: give --date-format ${formats}`,
    }
  }
  // With no pattern, a merge would read 13/01 and 01/13 alike.
  if (unsettled.length > 0) return {}
  if (!all(LIKE_NUMBER) || all(NUMERIC_DATE)) return { type: timeTypeOf(values, dateFormat) }
  const byBatch = () =>
    sample.batches.map((batch) =>
      [...sample.texts.distinct([batch.cells(column)])].filter((value) => LIKE_NUMBER.test(value)),
    )
  const commas =
    draft.config.csv.decimalMark === ',' || (draft.config.csv.decimalMark !== '.' && delimitersOf(sample).includes(';'))
  return judgeNumbers(column, values, byBatch, commas)
}

function timeTypeOf(values: string[], dateFormat: string | undefined): string | undefined {
  const finite = values.filter((value) => !value.endsWith('infinity'))
  const zoned = finite.filter((value) => /:\d\d.*(Z|UTC|GMT|[-+]\d\d(:?\d\d)?)$/.test(value))
  // Beside times with an offset, one without would be given a zone that it never had.
  if (finite.length === 0 || (zoned.length > 0 && zoned.length < finite.length)) return undefined
  if (finite.some((value) => /^\d+([-_]\d+)?$/.test(value))) return undefined
  const types =
    zoned.length > 0 ? ['timestamptz'] : finite.some((value) => value.includes(':')) ? ['timestamp', 'time'] : ['date']
  return types.find((type) => allRead(values, type, dateFormat))
}

function delimitersOf({ batches }: Sample): string[] {
  const layouts = batches.flatMap(({ sheets }) => sheets.map(({ layout }) => layout))
  return layouts.flatMap(({ format, details }) => (format === 'csv' ? (details as CsvDetails).dialect.delimiter : []))
}

/** A merge would otherwise judge each file alone, and might judge one differently. */
function proposeDecimalMark(draft: Draft, sample: Sample, verdicts: Verdict[]): string | undefined {
  const marks = verdicts.flatMap(({ mark }) => mark ?? [])
  const decimalMark = draft.config.csv.decimalMark ?? (marks.includes('.') ? '.' : marks[0])
  const isPlain = sample.batches.every(({ sheets }) =>
    sheets.every(({ layout }) => (layout.decimalMark ?? '.') === '.'),
  )
  if (decimalMark && (decimalMark === ',' || !isPlain || verdicts.some(({ grouped }) => grouped)))
    draft.propose({ csv: { decimalMark } })
  return decimalMark
}
