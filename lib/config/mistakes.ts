import { foldName, isAmong, sameName, suggestName } from '../columns/names.js'
import { parseType, SIMPLE_KINDS } from '../columns/types.js'
import { quote } from '../problems.js'
import { MICROS_PER_DAY } from '../values/calendar.js'
import { parseDuration } from '../values/duration.js'
import { formatProblem } from '../values/formats.js'
import { parseInstant } from '../values/instants.js'
import { patternProblem } from '../values/pattern.js'
import { isTimeZone } from '../values/zone.js'
import type { Config } from './schema.js'

/** What is wrong with a configuration whose fields each have the right shape. */
export function mistakesIn(config: Config): string[] {
  const checks = [timeMistakes, typeMistakes, formatMistakes, roleMistakes, keyMistakes, operationMistakes]
  return [...new Set(checks.flatMap((check) => [...check(config)]))]
}

function* timeMistakes({ validity, timeZone, importTimeZone, dateFormat, timestampFormat }: Config): Generator<string> {
  for (const [field, zone] of Object.entries({ timeZone, importTimeZone })) {
    if (zone !== undefined && !isTimeZone(zone))
      yield `${field}: ${quote(zone)} is not an IANA name, such as Europe/Paris`
  }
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
    if (parseType(type) || sameName(type, 'json')) continue
    const known = [...SIMPLE_KINDS, 'decimal(12,2)', 'json']
    yield `types.${column}: ${quote(type)} is not one of ${known.join(', ')}.${suggestName(type, known)}`
  }
}

function* formatMistakes({ formats = {}, types }: Config): Generator<string> {
  for (const [column, format] of Object.entries(formats)) {
    const type = Object.entries(types).find(([name]) => sameName(name, column))?.[1]
    const problem = formatProblem(format, type === undefined ? undefined : parseType(type))
    const isOfType = !formatProblem(format, undefined)
    if (problem)
      yield `formats.${column}: ${problem}${isOfType ? `. Take it out of types, or change its type there` : ''}`
  }
}

function* keyMistakes({ key, scope = [], fillNulls, nullValuesIn = {} }: Config): Generator<string> {
  const isKey = (column: string) => isAmong(key, column)
  for (const column of scope.filter((name) => !isKey(name))) {
    yield `scope: ${quote(column)} is not in the key. Add it to key, or name one of ${key.join(', ')}`
  }
  if (key.every((part) => isAmong(scope, part))) {
    yield 'scope: must leave out a column of the key. For batches that delete no absent key, set mode: extract'
  }
  yield* clashes({ scope })
  yield* clashes({ key, nullValuesIn: Object.keys(nullValuesIn) })
  if (Array.isArray(fillNulls)) yield* clashes({ key, fillNulls })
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
  const { timeColumn, sequenceColumn, operationColumn, deletedAtColumn, key, track, ignore, overwrite, drop } = config
  yield* clashes({ key, ignore, overwrite, ...meta })
  yield* clashes({ key, timeColumn, operationColumn })
  yield* clashes({ key, sequenceColumn, operationColumn })
  yield* clashes({ key, deletedAtColumn, operationColumn })
  yield* clashes({ key, drop })
  yield* clashes({ track, ignore, overwrite })
  for (const unread of [{ drop }, { timeColumn }, { sequenceColumn }, { operationColumn }, { deletedAtColumn }]) {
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

/** A value of the later two lists leaves the first two, which have defaults. */
function* operationMistakes(config: Config): Generator<string> {
  const { deleteValues, upsertValues, beforeValues, truncateValues, operationColumn, envelope } = config
  const shared = (values: string[] = [], others: string[] = []) => values.filter((one) => isAmong(others, one))
  const taken = [...(beforeValues ?? []), ...(truncateValues ?? [])]
  for (const value of shared(deleteValues, upsertValues).filter((one) => shared([one], taken).length === 0)) {
    yield `deleteValues: ${quote(value)} is also in upsertValues`
  }
  for (const value of shared(beforeValues, truncateValues))
    yield `beforeValues: ${quote(value)} is also in truncateValues`
  for (const [field, values] of Object.entries({ beforeValues, truncateValues })) {
    if (values?.length && !operationColumn && !envelope) yield `${field}: needs an operationColumn`
  }
}
