/** Finds the time that the name of a file or a folder gives. */
import { RefusalError } from '../errors.js'
import { quote } from '../problems.js'
import { momentOf, momentReader, type Parts } from '../values/moments.js'
import { Unreadable } from '../values/options.js'
import { instantOf } from '../values/parse.js'
import { EPOCH_SCALES, hasTimeOfDay, isMonthOnly, MONTH_NAME, patternExpression } from '../values/pattern.js'

export interface NameOptions {
  timeZone: string
  dateFormat?: string
}

/** Uuids, hashes and counters, in which digits may form a date by chance. */
const IDENTIFIERS =
  /[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}|(?<![a-z\d])(?=\d*[a-f])[\da-f]{16,}(?![a-z\d])|^LOAD[\dA-F]{8}|(?<!\d)0{6}\d{6}(?!\d)/gi

const YEAR = String.raw`(?<year>(?:19|20)\d\d)`
const ZONE = String.raw`(?<zone>Z(?![a-z])|\+\d\d(?::?\d\d)?|-(?:0[1-9]|1[0-2]):?[03]0)?`
const HOUR = String.raw`(?<hour>[01]\d|2[0-3])`
const MINUTE = String.raw`(?<minute>[0-5]\d)`
const SECOND = String.raw`(?<second>[0-5]\d)(?:[.,]?(?<fraction>\d{3}|\d{6}|\d{9}))?`

/** Ways to go on after a date, fullest first. Neither `_0001`, a part's number, nor a second date is a time. */
const TIMES = [
  String.raw`(?:[-_ .]?T|[-_ .]| at )?(?!\d{4}[-_.]\d\d[-_.]\d\d)${HOUR}(?<gap>[-_:.]?)${MINUTE}\k<gap>${SECOND}${ZONE}`,
  `T${HOUR}(?:[-_:.]?${MINUTE})?${ZONE}`,
  String.raw`[-_ ]?(?!00\d\d|\d{4}[-_.]\d\d[-_.]\d\d)${HOUR}[-:.h]?${MINUTE}${ZONE}`,
  '',
]

const DATES = [
  String.raw`${YEAR}(?<mark>[-_. ])(?<month>\d\d?)\k<mark>(?<day>\d\d?)`,
  String.raw`(?<year>19[7-9]\d|20\d\d)(?<month>\d\d)(?<day>\d\d)`,
  String.raw`${YEAR}[-_ ]?(?<month>${MONTH_NAME})[-_ ]?(?<day>\d\d?)`,
  String.raw`(?<day>\d\d?)[-_ ]?(?<month>${MONTH_NAME})[-_ ]?${YEAR}`,
  String.raw`(?<![a-z])(?<month>${MONTH_NAME})[-_ ]?(?<day>\d\d?),?[-_ ]${YEAR}`,
]

const DAY_OR_MONTH = String.raw`(?:0[1-9]|[12]\d|3[01])`
const EITHER_ORDER = new RegExp(
  String.raw`(?<!\d)(?:(?:${DAY_OR_MONTH}|[1-9])([-_.])(?:${DAY_OR_MONTH}|[1-9])\1|${DAY_OR_MONTH}{2})(?:19|20)\d\d(?!\d)`,
)

const searches = (date: string, times = TIMES) => times.map((time) => new RegExp(`(?<!\\d)${date}${time}(?!\\d)`, 'gi'))

const EPOCH_DIGITS = 16

/** Returns a function that gives the time in a name, if it has one. Of two, as in a range, the later counts. */
export function nameTimeReader({ timeZone, dateFormat }: NameOptions): (name: string) => bigint | undefined {
  const epochScale = EPOCH_SCALES.get(dateFormat ?? '')
  const pattern = epochScale === undefined ? dateFormat : undefined
  const isMonth = pattern !== undefined && isMonthOnly(pattern)
  const own = pattern ? searches(patternExpression(pattern), isMonth || hasTimeOfDay(pattern) ? [''] : TIMES) : []
  const usual = DATES.flatMap((date) => searches(date))
  // A month's pattern would find itself in a whole date.
  const [first, next] = isMonth ? [usual, own] : [own, usual]
  const readEpoch = momentReader('date', { timeZone, dateFormat })
  return (fullName) => {
    const name = fullName.replace(IDENTIFIERS, '#')
    const epoch =
      epochScale !== undefined && name.match(/\d+/g)?.find((run) => run.length === EPOCH_DIGITS - epochScale)
    const moment = epoch ? readEpoch(epoch) : undefined
    if (moment && !(moment instanceof Unreadable)) return moment.instant
    const time = latestTime(name, first, timeZone) ?? latestTime(name, next, timeZone)
    if (time !== undefined) return time
    const [unclear, mark = ''] = EITHER_ORDER.exec(name) ?? []
    if (unclear === undefined) return undefined
    const formats = `${['dd', 'MM', 'yyyy'].join(mark)} or ${['MM', 'dd', 'yyyy'].join(mark)}`
    throw new RefusalError(
      `The name ${quote(fullName)} has ${unclear}, in which the day or the month could come first. Set dateFormat to ${formats}, or give the time with --at.`,
      { code: 'ambiguous-date' },
    )
  }
}

function latestTime(name: string, expressions: RegExp[], timeZone: string): bigint | undefined {
  let latest: bigint | undefined
  let rest = name
  for (const expression of expressions) {
    // What one expression has read is hidden from the next, so a time's digits are not taken for another date.
    rest = rest.replace(expression, (text, ...details) => {
      const moment = momentOf(details.at(-1) as Parts, true)
      if (moment instanceof Unreadable) return text
      const time = instantOf(moment, timeZone)
      if (latest === undefined || time > latest) latest = time
      return '#'
    })
  }
  return latest
}
