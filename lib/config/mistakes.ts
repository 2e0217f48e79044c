import { foldName, sameName, suggestName } from '../columns/names.js'
import { parseType, SIMPLE_KINDS } from '../columns/types.js'
import { quote } from '../problems.js'
import { MICROS_PER_DAY } from '../values/calendar.js'
import { parseDuration } from '../values/duration.js'
import { parseInstant } from '../values/instants.js'
import { patternProblem } from '../values/pattern.js'
import { isTimeZone } from '../values/zone.js'
import type { Config } from './schema.js'

/** What is wrong with a configuration whose fields each have the right shape. */
export function mistakesIn(config: Config): string[] {
  const checks = [timeMistakes, typeMistakes, roleMistakes, operationMistakes]
  return [...new Set(checks.flatMap((check) => [...check(config)]))]
}

function* timeMistakes({ validity, timeZone, dateFormat, timestampFormat }: Config): Generator<string> {
  if (!isTimeZone(timeZone)) yield `timeZone: ${quote(timeZone)} is not an IANA name, such as Europe/Paris`
  if (validity.openEnd !== null && parseInstant(validity.openEnd, 'UTC') === undefined) {
    yield `validity.openEnd: ${quote(validity.openEnd)} is not an ISO 8601 date or time, such as 9999-12-31`
  }
  const offset = parseDuration(validity.endOffset)
  if (offset === undefined) yield `validity.endOffset: ${quote(validity.endOffset)} is not a duration, such as "1 day"`
  else if (validity.type === 'date' && offset % MICROS_PER_DAY !== 0n) {
    yield 'validity.endOffset: must be whole days when validity.type is date'
  }
  for (const [field, pattern] of Object.entries({ dateFormat, timestampFormat })) {
    const problem = pattern === undefined ? undefined : patternProblem(pattern)
    if (problem) yield `${field}: ${problem}`
  }
}

function* typeMistakes({ types }: Config): Generator<string> {
  for (const [column, type] of Object.entries(types)) {
    if (parseType(type)) continue
    const known = [...SIMPLE_KINDS, 'decimal(12,2)']
    yield `types.${column}: ${quote(type)} is not one of ${known.join(', ')}.${suggestName(type, known)}`
  }
}

/** A column plays one part. A few pairs of parts go together: the time column may share a meta column's name. */
function* roleMistakes(config: Config): Generator<string> {
  const { validity } = config
  const meta = {
    'validity.from': validity.from,
    'validity.to': validity.to,
    currentColumn: config.currentColumn,
    deletedColumn: config.deletedColumn,
    idColumn: config.idColumn,
  }
  const { timeColumn, sequenceColumn, operationColumn, key, track, ignore, overwrite, drop } = config
  yield* clashes({ key, ignore, overwrite, ...meta })
  yield* clashes({ key, timeColumn, operationColumn })
  yield* clashes({ key, sequenceColumn, operationColumn })
  yield* clashes({ key, drop })
  yield* clashes({ track, ignore, overwrite })
  for (const unread of [{ drop }, { timeColumn }, { sequenceColumn }, { operationColumn }]) {
    yield* clashes({ track, overwrite, ...unread })
  }
}

function* clashes(roles: Record<string, string | string[] | null | undefined>): Generator<string> {
  const seen = new Map<string, string>()
  for (const [role, columns] of Object.entries(roles)) {
    for (const column of [columns ?? []].flat()) {
      const other = seen.get(foldName(column))
      if (other) yield `${role}: ${quote(column)} is ${other === role ? 'listed twice' : `also in ${other}`}`
      seen.set(foldName(column), role)
    }
  }
}

function* operationMistakes({ deleteValues, upsertValues }: Config): Generator<string> {
  for (const value of deleteValues.filter((one) => upsertValues.some((other) => sameName(one, other)))) {
    yield `deleteValues: ${quote(value)} is also in upsertValues`
  }
}
