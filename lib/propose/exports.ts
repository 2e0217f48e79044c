/** Proposes the settings of exports that each hold the whole table, or its new and changed rows. */

import { quote } from '../problems.js'
import { proposeDeletes } from './deletes.js'
import type { Draft } from './draft.js'
import { proposeIgnoring } from './ignore.js'
import type { Candidate } from './key.js'
import { partsOf } from './key-kinds.js'
import { type Breaks, breaksOf, churnOf } from './key-tests.js'
import { namesIdentifier } from './names.js'
import { proposeNormalizing } from './normalize.js'
import type { Sample, SampledBatch, SampledColumn } from './sample.js'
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
  draft.setKey(key)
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
