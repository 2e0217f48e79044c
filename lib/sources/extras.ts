/** The columns that say when and how a row happened: a feed's time, sequence and operation, and a history's own. */
import { columnOf } from '../columns/cells.js'
import { type Column, fixedColumn } from '../columns/column.js'
import { foldName } from '../columns/names.js'
import { BOOLEAN, LONG, STRING } from '../columns/types.js'
import { sequenceKey } from '../history/sequence.js'
import { quote } from '../problems.js'
import { integerReader } from '../table/histories.js'
import { instantsOf } from '../values/instants.js'
import { declaredType, type SourceColumn } from './binding.js'
import type { SourceColumns } from './rows.js'
import { blankTest, check, convert, noted, textReader, type Work } from './work.js'

function instants(work: Work, source: SourceColumn): Column {
  const cutNanoseconds = declaredType(work.setting.config, source.name)?.kind.startsWith('time')
  return noted(work, quote(source.name), instantsOf(work.columns[source.index], { ...work.text, cutNanoseconds }))
}

function times(work: Work, source: SourceColumn, ifNull: string | undefined): Column {
  const column = instants(work, source)
  const { clock } = work.layout
  if (ifNull && column.valid) {
    check(
      work,
      blankTest(work.columns[source.index], column.type),
      () => `column ${quote(source.name)} is null. ${ifNull}`,
    )
  }
  if (clock.openEnd !== null && work.setting.kind !== 'snapshot') {
    const limit = clock.timeOf(clock.openEnd)
    const timeOf = integerReader(column)
    check(
      work,
      (row) => (timeOf(row) ?? limit - 1n) >= limit,
      () => `column ${quote(source.name)} is not before validity.openEnd`,
    )
  }
  return column
}

export function feedExtras(work: Work): SourceColumns['extras'] {
  const { time, sequence } = work.binding
  const needsTime = work.setting.kind === 'changes' && !work.timeIsStated
  return {
    time: time && times(work, time, needsTime ? "Give the row a time, or give the batch's with --at" : undefined),
    sequence: sequence && sequences(work, sequence),
  }
}

function sequences(work: Work, source: SourceColumn): Column {
  const { read } = textReader(work, source)
  const keys = Array.from(work.places, (_, row) => {
    const text = read(row)
    return text === null || text === '' ? null : sequenceKey(text)
  })
  return columnOf(STRING, keys)
}

export function deletions(work: Work, source: SourceColumn): Column {
  const { deleteValues, upsertValues } = work.setting.config
  const { read } = textReader(work, source)
  const meanings = new Map<string | null, number>([
    [null, 0],
    ['', 0],
  ])
  for (const value of upsertValues) meanings.set(foldName(value), 0)
  for (const value of deleteValues) meanings.set(foldName(value), 1)
  const deleted = new Uint8Array(work.places.length)
  const isUnknown = (row: number) => {
    const text = read(row)
    const meaning = meanings.get(text) ?? meanings.get(foldName(text ?? ''))
    if (meaning === undefined) return true
    meanings.set(text, meaning)
    deleted[row] = meaning
    return false
  }
  check(
    work,
    isUnknown,
    (row) => `column ${quote(source.name)}: ${quote(read(row) ?? '')} is in neither deleteValues nor upsertValues`,
  )
  return fixedColumn(BOOLEAN, deleted)
}

export function historyExtras(work: Work): SourceColumns['extras'] {
  const { from, to, current, deleted, id } = work.binding.meta
  if (id)
    check(
      work,
      blankTest(work.columns[id.index], LONG),
      () => `column ${quote(id.name)} is null. Give every version an id, or none`,
    )
  return {
    time: from && times(work, from, 'Every version needs a start'),
    to: to && instants(work, to),
    current: current && convert(work, current, BOOLEAN),
    deleted: deleted && convert(work, deleted, BOOLEAN),
    id: id && convert(work, id, LONG),
  }
}
