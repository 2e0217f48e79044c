/** Times that are more likely a mistake of unit, zone or name than the truth. */
import { type Column, int64sOf, isNull, readNumbers, sliceColumn } from '../columns/column.js'
import { liesWithin } from '../columns/extremes.js'
import { listOf } from '../config/left-out.js'
import type { RowWarning } from '../formats/source.js'
import { allocateFloats } from '../kernels/memory.js'
import { quote } from '../problems.js'
import { MICROS_PER_DAY } from '../values/calendar.js'
import { formatInstant, instantsOf } from '../values/instants.js'
import { warn } from '../warnings.js'
import { DMS_FULL_LOAD } from './producers/dms.js'
import { type PieceContext, textReader, type Work } from './work.js'

const DAY = Number(MICROS_PER_DAY)
const QUARTER_HOUR = DAY / 96

export function warnOfTimes(work: Work, times: Column, keys: Column[], leftOut: Uint8Array | undefined): RowWarning[] {
  const { kind, config, time } = work.setting
  const latest = kind === 'changes' && work.timeIsStated ? Number(time) + DAY : Number.POSITIVE_INFINITY
  if (liesWithin(times, 31 * DAY, latest)) return []
  const rough = allocateFloats(times.length)
  readNumbers(times, rough)
  const warnings: RowWarning[] = []
  const tell = (code: string, row: number, doubt: () => string) =>
    warn(warnings, code, () => {
      const key = keys.map((column, index) => `${config.key[index]}=${quote(textReader(column)(row) ?? '')}`).join(', ')
      const at = formatInstant(int64sOf(times.data)[row])
      return { place: work.places[row], message: `the row of ${key} is dated ${at}, ${doubt()}` }
    })
  const late = () =>
    `more than a day after its batch's time, ${formatInstant(BigInt(time))}. It will outrank the changes before then: check the row's time, and its unit and zone`
  const early = () => 'in January 1970. If its time counts from the epoch, check the unit in formats or timestampFormat'
  for (let row = 0; row < times.length; row++) {
    const at = rough[row]
    if ((at <= latest && (at < -DAY || at >= 31 * DAY)) || isNull(times, row) || leftOut?.[row]) continue
    if (at > latest) tell('dated-after-batch', row, late)
    // Many histories start their first versions at the epoch itself, in some zone, to say "always".
    else if (kind !== 'import' || at >= DAY || at % QUARTER_HOUR !== 0) tell('dated-1970', row, early)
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

/** A copy changes when a file was modified, which would put its rows anywhere among those that have their own times. */
export function doubtOfTime({ setting, binding, timeIsStated }: PieceContext): {
  objection?: string
  warnings?: RowWarning[]
} {
  const { kind, config } = setting
  const names = listOf(config.timeColumn)
  if (timeIsStated || kind === 'import' || (kind === 'changes' && binding.times.length > 0)) return {}
  if (DMS_FULL_LOAD.test(binding.file.uri)) {
    const message = 'the full load is dated by its modification time, which a copy changes. Merge it alone, with --at'
    return { warnings: [{ code: 'undated-full-load', count: 1, place: 1, message }] }
  }
  if (kind !== 'changes' || names.length === 0) return {}
  return {
    objection: `${binding.file.uri} lacks the timeColumn, ${names.map(quote).join(' or ')}, and its name has no date. Give its time with --at. If the column has another name there, set rename.`,
  }
}
