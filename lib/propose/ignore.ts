import { isAmong } from '../columns/names.js'
import type { Draft } from './draft.js'
import { isRowNumber } from './key-kinds.js'
import { namesExportTime } from './names.js'
import { firstOf, type Sample, type SampledColumn, valuesOf } from './sample.js'

/** Compared, these would give every row a new version in every batch. */
export function proposeIgnoring(draft: Draft, sample: Sample, columns: SampledColumn[]): void {
  const { track, overwrite = [] } = draft.given
  const free = track ? [] : columns.filter(({ name }) => !isAmong(overwrite, name))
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
