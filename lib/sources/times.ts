/** When each row happened: the time of a feed's row, and the start and end of an imported version. */
import { type Column, fixedColumn, ifAnyNull, int32sOf, int64sOf, isNull, nullColumn } from '../columns/column.js'
import { liesWithin } from '../columns/extremes.js'
import { TIMESTAMPTZ } from '../columns/types.js'
import { listOf } from '../config/left-out.js'
import { clockOf } from '../history/clock.js'
import { quote } from '../problems.js'
import { INFINITE_MICROS } from '../values/infinity.js'
import { instantsOf, parseInstant } from '../values/instants.js'
import type { SourceColumn } from './binding.js'
import { nullWhere } from './match.js'
import { Operation } from './operations.js'
import { blankTest, check, noted, textOptionsOf, type Work } from './work.js'

function rowsAt(times: Column, ...infinities: bigint[]): Uint8Array | undefined {
  if (liesWithin(times, 1n - INFINITE_MICROS, INFINITE_MICROS - 1n)) return undefined
  const exact = int64sOf(times.data)
  let marks: Uint8Array | undefined
  for (let row = 0; row < times.length; row++) {
    if (!infinities.includes(exact[row])) continue
    marks ??= new Uint8Array(times.length)
    marks[row] = 1
  }
  return marks
}

/** The cells of the rows that are `settled` are not read. */
function instants(work: Work, source: SourceColumn, settled?: Uint8Array): Column {
  const { kind, config } = work.setting
  // A table's days are cut in its own zone, whatever that of an imported history's times.
  const timeZone = kind === 'import' && config.validity.type === 'date' ? config.timeZone : work.text.timeZone
  const options = textOptionsOf(config, { ...work.text, timeZone }, source.name)
  // Times are kept in microseconds, so naming a finer unit is leave to cut it.
  const cutNanoseconds = options.cutNanoseconds || options.format === 'epoch-nanos'
  return noted(work, source, instantsOf(nullWhere(work.columns[source.index], settled), { ...options, cutNanoseconds }))
}

/** Each row's time of deletion, or else the first of its times that is not null. */
export function rowTimes(work: Work, operations: Uint8Array | undefined): Column | undefined {
  const { times: sources, deletedAt } = work.binding
  if (sources.length === 0 && !deletedAt) return undefined
  const { length } = work.places
  let times = nullColumn(TIMESTAMPTZ, length)
  if (deletedAt) {
    const notDeletes = operations?.map((operation) => Number(operation !== Operation.Delete))
    const deletions = instants(work, deletedAt, notDeletes)
    times = nullWhere(deletions, rowsAt(deletions, INFINITE_MICROS))
  }
  for (const [index, source] of sources.entries()) {
    if (index === 0 && !deletedAt) times = instants(work, source)
    else if (times.valid) times = coalesce(times, instants(work, source, times.valid))
  }
  const names = sources.length > 0 ? sources.map(({ name }) => name) : listOf(deletedAt?.name)
  const label = `column ${names.map(quote).join(' and ')}`
  // The batch's time stands in for a snapshot row's own, wherever that is of no use.
  if (work.setting.kind !== 'changes') return nullWhere(times, rowsAt(times, INFINITE_MICROS, -INFINITE_MICROS))
  if (sources.length > 0 && times.valid && !work.timeIsStated) {
    const blanks = sources.map(({ index }) => blankTest(work.columns[index], TIMESTAMPTZ))
    check(
      work,
      (row) => isNull(times, row) && blanks.every((isBlank) => isBlank(row)),
      () => `${label} is null. Give the row a time, or give the batch's with --at`,
      names[0],
    )
  }
  checkRange(work, times, label)
  return times
}

function coalesce(first: Column, next: Column): Column {
  const [words, others] = [int32sOf(first.data).slice(), int32sOf(next.data)]
  const valid = new Uint8Array(first.length).fill(1)
  for (let row = 0; row < first.length; row++) {
    if (!isNull(first, row)) continue
    words[2 * row] = others[2 * row]
    words[2 * row + 1] = others[2 * row + 1]
    valid[row] = Number(!isNull(next, row))
  }
  return fixedColumn(TIMESTAMPTZ, words, ifAnyNull(valid))
}

function checkRange(work: Work, times: Column, label: string): void {
  const infinite = rowsAt(times, INFINITE_MICROS, -INFINITE_MICROS)
  if (infinite)
    check(
      work,
      (row) => infinite[row] === 1,
      () => `${label} is infinite, and nothing can start then. Give the row a real time`,
    )
  const clock = clockOf(work.setting.config)
  if (clock.openEnd === null) return
  const [limit, exact] = [clock.timeOf(clock.openEnd), int64sOf(times.data)]
  const isLate = (row: number) => !isNull(times, row) && exact[row] >= limit && !infinite?.[row]
  check(work, isLate, () => `${label} is not before validity.openEnd`)
}

export function versionStarts(work: Work, source: SourceColumn): Column {
  const starts = instants(work, source)
  const label = `column ${quote(source.name)}`
  const isBlank = blankTest(work.columns[source.index], TIMESTAMPTZ)
  if (starts.valid) check(work, isBlank, () => `${label} is null. Every version needs a start`, source.name)
  checkRange(work, starts, label)
  return starts
}

/** A version that ends at infinity, or at the open end as its own zone has it, is open. */
export function versionEnds(work: Work, source: SourceColumn): Column {
  const ends = instants(work, source)
  const never = rowsAt(ends, -INFINITE_MICROS)
  if (never)
    check(
      work,
      (row) => never[row] === 1,
      () => `column ${quote(source.name)} is -infinity, which is before any start`,
    )
  const { openEnd } = work.setting.config.validity
  const open = (openEnd === null ? undefined : parseInstant(openEnd, work.text.timeZone)) ?? INFINITE_MICROS
  return nullWhere(
    ends,
    Uint8Array.from(int64sOf(ends.data), (end) => Number(end >= open)),
  )
}
