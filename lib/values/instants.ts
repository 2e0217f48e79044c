import { type Column, fixedColumn, int64sOf, isNull } from '../columns/column.js'
import { TIMESTAMPTZ, typeName } from '../columns/types.js'
import { RefusalError } from '../errors.js'
import { type Converted, canConvert, convertColumn } from './convert.js'
import { formatTimestamp } from './format.js'
import { infinityText } from './infinity.js'
import { ISO_8601, readMoment } from './moments.js'
import { type TextOptions, Unreadable } from './options.js'
import { instantOf } from './parse.js'
import { instantOfClock } from './zone.js'

/** The instants that a column of times stands for. One with no offset is in the options' time zone. */
export function instantsOf(column: Column, options: TextOptions): Converted {
  if (!canConvert(column.type, TIMESTAMPTZ)) {
    throw new RefusalError(`A column of type ${typeName(column.type)} cannot give a row its time. Check timeColumn.`, {
      code: 'not-a-time-column',
    })
  }
  const converted = convertColumn(column, TIMESTAMPTZ, options)
  if (column.type.kind !== 'timestamp' || options.timeZone === 'UTC') return converted
  const instants = int64sOf(column.data).map((clock, row) =>
    isNull(column, row) || infinityText(clock) ? clock : instantOfClock(clock, options.timeZone),
  )
  return { ...converted, column: fixedColumn(TIMESTAMPTZ, instants, column.valid) }
}

/** Reads ISO 8601, with a space or a T, or a date alone. A time with no offset is in `timeZone`. */
export function parseInstant(text: string, timeZone: string): bigint | undefined {
  const moment = readMoment(text.trim(), ISO_8601, false)
  return moment === undefined || moment instanceof Unreadable ? undefined : instantOf(moment, timeZone)
}

/** `2024-05-01T00:00:00Z`, with a fraction only when it is not zero. */
export function formatInstant(micros: bigint): string {
  return `${formatTimestamp(micros).replace(' ', 'T')}Z`
}
