/** What becomes of the rows in which something was found: a refusal's problems, rows that are set aside, and warnings. */
import { type Column, isNull, sliceColumn } from '../columns/column.js'
import type { Chunk, RowWarning } from '../formats/source.js'
import { PROBLEMS_SHOWN, type Problems, quote } from '../problems.js'
import { MICROS_PER_DAY } from '../values/calendar.js'
import { formatInstant, instantsOf } from '../values/instants.js'
import { warn } from '../warnings.js'
import type { Binding } from './binding.js'
import type { BadRow, CellProblem } from './rows.js'
import { roughly } from './times.js'
import { type Finding, textReader, type Work } from './work.js'

/** The first few, in the order of their places. */
export function problemsOf(findings: readonly Finding[], { places }: Chunk): Problems<CellProblem> {
  const first = findings.flatMap(({ rows, rowInChunk, describe, column, wouldFit }) => {
    const details = { column, wouldFit: wouldFit?.() }
    return rows
      .slice(0, PROBLEMS_SHOWN)
      .map((row) => ({ place: places[rowInChunk?.[row] ?? row], message: describe(row), ...details }))
  })
  const total = findings.reduce((sum, { rows }) => sum + rows.length, 0)
  return { first: first.sort((a, b) => a.place - b.place).slice(0, PROBLEMS_SHOWN), total }
}

/** For each bad row of the chunk, in order, the first thing that was found wrong with it. */
export function reasonsOf(findings: readonly Finding[]): Map<number, () => string> {
  const reasons = new Map<number, () => string>()
  for (const { rows, rowInChunk, describe } of findings) {
    for (const row of rows) {
      const place = rowInChunk?.[row] ?? row
      if (!reasons.has(place)) reasons.set(place, () => describe(row))
    }
  }
  return new Map([...reasons].sort(([a], [b]) => a - b))
}

/** Returns a function that gives a row as it was written, or else its cells as JSON. */
export function rowTextReader({ all }: Binding, { columns, textOf }: Chunk): (row: number) => BadRow['text'] {
  if (textOf) return textOf
  const readers = all.map(({ index, sourceName }) => [sourceName, textReader(columns[index])] as const)
  return (row) => `{${readers.map(([name, read]) => `${JSON.stringify(name)}:${JSON.stringify(read(row))}`)}}`
}

const DAY = Number(MICROS_PER_DAY)

/** Times that are more likely a mistake of unit, zone or name than the truth. */
export function warnOfTimes(work: Work, times: Column, keys: Column[], leftOut: Uint8Array | undefined): RowWarning[] {
  const { kind, config, time } = work.setting
  const latest = kind === 'changes' && work.timeIsStated ? Number(time) + DAY : Number.POSITIVE_INFINITY
  const rough = roughly(times)
  const warnings: RowWarning[] = []
  const tell = (code: string, row: number, doubt: () => string) =>
    warn(warnings, code, () => {
      const key = keys.map((column, index) => `${config.key[index]}=${quote(textReader(column)(row) ?? '')}`).join(', ')
      const at = formatInstant(new DataView(times.data.buffer, times.data.byteOffset).getBigInt64(8 * row, true))
      return { place: work.places[row], message: `the row of ${key} is dated ${at}, ${doubt()}` }
    })
  const late = () =>
    `more than a day after its batch's time, ${formatInstant(BigInt(time))}. It will outrank the changes before then: check the row's time, and its unit and zone`
  const early = () => 'in January 1970. If its time counts from the epoch, check the unit in formats or timestampFormat'
  for (let row = 0; row < times.length; row++) {
    const at = rough(row)
    if ((at <= latest && (at < -DAY || at >= 31 * DAY)) || isNull(times, row) || leftOut?.[row]) continue
    if (at > latest) tell('dated-after-batch', row, late)
    // Many histories start their first versions at the epoch itself, to say "always".
    else if (kind !== 'import' || at >= DAY || at % 900e6 !== 0) tell('dated-1970', row, early)
  }
  return warnings
}

/** Says so where a history was taken for one that `scd2 show` wrote, if that made a difference. */
export function warnOfZone({ setting: { config }, binding, text, columns, places }: Work): RowWarning[] {
  const { from } = binding.meta
  const { importTimeZone, timeZone, validity } = config
  if (
    !from ||
    importTimeZone ||
    config.csv.dialect === 'scd2' ||
    text.timeZone === timeZone ||
    validity.type === 'date'
  )
    return []
  const start = sliceColumn(columns[from.index], 0, 1)
  const [read, local] = [text.timeZone, timeZone].map((zone) =>
    textReader(instantsOf(start, { ...text, timeZone: zone }).column)(0),
  )
  const message = `the history's times are read in UTC, as "scd2 show" writes them. If they are local, drop the table and import it with importTimeZone: ${timeZone}`
  return read === local ? [] : [{ code: 'imported-as-utc', count: 1, place: places[0], message }]
}
