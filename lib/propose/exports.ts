/** Proposes the settings of exports that each hold the whole table, or its new and changed rows. */
import { quote } from '../problems.js'
import { proposeDeletes } from './deletes.js'
import type { Draft } from './draft.js'
import type { Candidate } from './key.js'
import { isRowNumber, partsOf } from './key-kinds.js'
import { type Breaks, breaksOf, churnOf, stepsOf } from './key-tests.js'
import { namesExportTime, namesIdentifier } from './names.js'
import { countOf, NOT_FOUND, RowIndex } from './row-index.js'
import { firstOf, type Sample, type SampledBatch, type SampledColumn, valuesOf } from './sample.js'
import type { Sheet } from './sheet.js'
import { listed, namesOf, PASS_OVER } from './wording.js'

export function chooseKey(
  draft: Draft,
  sample: Sample,
  columns: SampledColumn[],
  ranked: Candidate[],
): SampledColumn[] {
  const [best, ...others] = ranked
  const key = best?.key ?? [partsOf(sample, columns)[0]?.column ?? columns[0]]
  draft.propose({ key: key.map(({ name }) => name) })
  const rivals = others.filter(
    ({ broken, unfit, parts }) => unfit === 0 && broken <= best.broken && parts.every(({ kind }) => kind !== 'measure'),
  )
  if (rivals.length > 0) {
    draft.explain(
      'key',
      `Other candidates: ${rivals
        .slice(0, 3)
        .map((other) => `[${namesOf(other.key)}]`)
        .join(', ')}.`,
    )
  }
  if (!best) {
    draft.doubt(
      'No column, and no few together, tell the rows apart. The key is a guess, and a merge will list its duplicates.',
    )
    return key
  }
  const isNamed = best.parts.every(({ column, kind }) => namesIdentifier(column) || kind === 'period')
  const isMeasure = best.parts.some(({ kind }) => kind === 'measure' || kind === 'rowNumber')
  const isProven = sample.batches.length > 1 && !isMeasure && churnOf(sample, key, key) < 0.5
  if (!isNamed && !isProven) {
    draft.doubt('The key is unique in these rows, but its name does not suggest a key, so that may be chance.')
  }
  return key
}

/** Returns how many rows of each batch the key cannot take. */
export function proposeExports(
  draft: Draft,
  sample: Sample,
  key: SampledColumn[],
  columns: SampledColumn[],
): Map<Sheet, number> {
  const keyOf = proposeNormalizing(draft, sample, key)
  const keyed = sample.batches.filter((batch) => key.every((column) => batch.has(column)))
  const keyless = sample.batches.filter((batch) => !keyed.includes(batch))
  if (keyless.length > 0) draft.doubt(`The key is not in ${listed(keyless.map(({ name }) => name))}. ${PASS_OVER}`)
  const isSettled = draft.given.sequenceColumn || draft.given.duplicates
  const breaks = keyed.map((batch) => breaksOf(batch, keyOf(batch), isSettled ? [] : columns))
  const unfit = keyed.filter((_, index) => !breaks[index])
  if (unfit.length > 0 && (draft.given.key || unfit.length < keyed.length)) {
    draft.doubt(`Many rows share a key, or have none, in ${listed(unfit.map(({ name }) => name))}. ${PASS_OVER}`)
  }
  const broken = breaks.flatMap((own) => (own?.rows ? own : []))
  if (broken.length > 0)
    draft.doubt(`A few rows break the key, and are set aside: ${listed(describe(sample, key, broken), '; ')}.`)
  proposeDeletes(draft, { ...sample, batches: keyed.filter((batch) => !unfit.includes(batch)) }, columns, keyOf)
  proposeIgnoring(
    draft,
    sample,
    columns.filter((column) => !key.includes(column)),
  )
  return new Map(broken.map(({ batch, rows }) => [batch.sheets[0], rows]))
}

/** Each key once, where it is newest. */
function describe({ texts }: Sample, key: SampledColumn[], broken: Breaks[]): string[] {
  const lines = new Map<string, string>()
  for (const { batch, ties, keyless } of broken.toReversed()) {
    for (const rows of [...ties, keyless].filter(({ length }) => length > 0)) {
      const cells = key.map((column) => quote(texts.text(batch.cells(column)[rows[0]])))
      const what = rows === keyless ? 'no key' : cells.join(', ')
      if (!lines.has(what)) lines.set(what, `${what} at ${placesOf(batch, rows)}`)
    }
  }
  return [...lines.values()]
}

function placesOf(batch: SampledBatch, rows: number[]): string {
  const [first, ...others] = rows.map((row) => batch.where(row))
  return listed([first, ...others.map((place) => place.replace(first.replace(/\d+$/, ''), ''))])
}

/** A few keys that are respelled are left as they are: `normalize` would change the stored form of all the others. */
function proposeNormalizing(draft: Draft, { batches, texts }: Sample, key: SampledColumn[]) {
  const folding = key.filter((column) => {
    if (Object.keys(draft.given.normalize ?? {}).includes(column.name)) return true
    const respelled = stepsOf(batches).flatMap((step) => {
      const [before, after] = step.map((batch) => batch.cells(column).subarray(0, 5000))
      const exact = new RowIndex([before]).match([after])
      const loose = new RowIndex([texts.folded(before)]).match([texts.folded(after)])
      const rows = [...after.keys()].filter((row) => exact[row] === NOT_FOUND && loose[row] !== NOT_FOUND)
      return rows.length < after.length / 10
        ? []
        : rows.map((row) => [before[loose[row]], after[row]].map((code) => texts.text(code)))
    })
    const count = (cells: Int32Array[]) => countOf(new RowIndex(cells).firsts, (first, row) => first === row)
    const joinsKeys = (batch: SampledBatch) =>
      count(key.map((one) => (one === column ? texts.folded(batch.cells(one)) : batch.cells(one)))) <
      0.99 * count(key.map((one) => batch.cells(one)))
    if (respelled.length === 0 || batches.some(joinsKeys)) return false
    const newest = firstOf(valuesOf({ batches: batches.slice(-1), texts, columns: [] }, column), 200)
    const spellings = [newest, respelled.map(([old]) => old)]
    const isAll = (values: string[], letters: RegExp) => !values.some((value) => letters.test(value))
    const even = spellings.find((values) => isAll(values, /\p{Ll}/u) || isAll(values, /\p{Lu}/u))
    const steps = [
      ...(respelled.flat().some((value) => value !== value.trim()) ? (['trim'] as const) : []),
      ...(respelled.some(([a, b]) => a.trim() !== b.trim())
        ? ([even && isAll(even, /\p{Ll}/u) ? 'upper' : 'lower'] as const)
        : []),
    ]
    const [old, fresh] = respelled[0].map(quote)
    draft.propose(
      { normalize: { [column.name]: steps.length > 1 ? steps : steps[0] } },
      `Keys change their spelling, as from ${old} to ${fresh}.`,
    )
    return true
  })
  return (batch: SampledBatch) =>
    key.map((column) => (folding.includes(column) ? texts.folded(batch.cells(column)) : batch.cells(column)))
}

/** Compared, these would give every row a new version in every batch. */
function proposeIgnoring(draft: Draft, sample: Sample, columns: SampledColumn[]): void {
  const { track, overwrite = [] } = draft.given
  const free = track ? [] : columns.filter(({ name }) => !overwrite.includes(name))
  const names = (test: (column: SampledColumn) => boolean) => free.filter(test).map(({ name }) => name)
  const isExportTime = (column: SampledColumn) => {
    const values = firstOf(valuesOf(sample, column), 20)
    if (
      values.length === 0 ||
      !values.every((value) => /^(\d{4}[-/.]\d\d?[-/.]\d|\d\d?[-/.]\d\d?[-/.]\d{4})/.test(value))
    )
      return false
    const cells = sample.batches.filter((batch) => batch.has(column)).map((batch) => batch.cells(column))
    const isConstant = cells.every((own) => own.every((code) => code === own[0]))
    const isAlwaysNew = new Set(cells.map((own) => own[0])).size === cells.length
    if (cells.length === 1)
      return namesExportTime(column) && (isConstant || /export|extract|etl|ingest|snapshot/i.test(column.name))
    return isAlwaysNew && (namesExportTime(column) || (isConstant && cells.every(({ length }) => length > 9)))
  }
  draft.propose(
    { ignore: names(isExportTime) },
    'Times of the export. Compared, they would give every row a new version in every batch.',
  )
  const isCounter = (column: SampledColumn) =>
    /^(column_\d+|unnamed: 0)$/i.test(column.name) && isRowNumber(sample, column)
  draft.propose(
    { ignore: names(isCounter) },
    'Row numbers. Compared, one new row would give all below it a new version.',
  )
}
