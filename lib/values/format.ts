import type { Cell } from '../columns/cells.js'
import { bufferOf } from '../columns/column.js'
import { type DataType, isNested } from '../columns/types.js'
import { dateOf, MICROS_PER_DAY, MICROS_PER_SECOND, splitDays } from './calendar.js'
import { infinityText } from './infinity.js'
import { formatDecimal, formatFloat } from './numbers.js'
import { EPOCH_SCALES, formatPattern, hasTimeOfDay } from './pattern.js'

/** A value as CSV output shows it. A `dateFormat` with no time in it leaves a timestamp its time of day. */
export function textOf(type: DataType, cell: Cell, options?: { dateFormat?: string }): string | null {
  if (cell === null) return null
  if (isNested(type)) return jsonOf(type, cell)
  const pattern = options?.dateFormat
  switch (type.kind) {
    case 'float':
    case 'double':
      return formatFloat(cell as number, type.kind)
    case 'decimal':
      return formatDecimal(cell as bigint, type.scale)
    case 'date':
      return (
        infinityText(cell) ??
        (pattern ? formatBy(pattern, BigInt(cell as number) * MICROS_PER_DAY) : formatDate(cell as number))
      )
    case 'time':
      return formatTime(Number(cell))
    case 'timestamp':
    case 'timestamptz': {
      if (!pattern || infinityText(cell)) return infinityText(cell) ?? formatTimestamp(cell as bigint)
      const text = formatBy(pattern, cell as bigint)
      return hasTimeOfDay(pattern) ? text : `${text} ${formatTime(splitDays(cell as bigint).time)}`
    }
    case 'binary':
      return hexOf(cell)
    case 'uuid':
      return hexOf(cell).replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-')
    default:
      return String(cell)
  }
}

/** A value as JSON, with every digit of its numbers. NaN and the infinities, which JSON lacks, are strings. */
export function jsonOf(type: DataType, cell: Cell): string {
  if (cell === null) return 'null'
  const member = (name: string | null, value: string) => `${JSON.stringify(name ?? '')}:${value}`
  switch (type.kind) {
    case 'list':
      return `[${(cell as Cell[]).map((element) => jsonOf(type.element.type, element))}]`
    case 'map':
      return `{${(cell as Cell[][]).map(([key, value]) => member(textOf(type.key.type, key), jsonOf(type.value.type, value)))}}`
    case 'struct':
      return `{${type.fields.map((field, index) => member(field.name, jsonOf(field.type, (cell as Cell[])[index] ?? null)))}}`
    case 'boolean':
    case 'int':
    case 'long':
    case 'decimal':
      return `${textOf(type, cell)}`
    case 'float':
    case 'double':
      return Number.isFinite(cell) ? `${textOf(type, cell)}` : `"${cell}"`
    default:
      return JSON.stringify(textOf(type, cell))
  }
}

/** `2024-05-01 06:30:00`, with `.ffffff` when the fraction is not zero. */
export function formatTimestamp(micros: bigint): string {
  const { days, time } = splitDays(micros)
  return `${formatDate(days)} ${formatTime(time)}`
}

function formatBy(pattern: string, micros: bigint): string {
  const scale = EPOCH_SCALES.get(pattern)
  return scale === undefined ? formatPattern(pattern, micros) : formatDecimal(micros, scale).replace(/\.0+$/, '')
}

function formatDate(days: number): string {
  const { year, month, day } = dateOf(days)
  const sign = year < 0 ? '-' : year > 9999 ? '+' : ''
  return `${sign}${pad(Math.abs(year), 4)}-${pad(month, 2)}-${pad(day, 2)}`
}

function formatTime(micros: number): string {
  const seconds = Math.floor(micros / MICROS_PER_SECOND)
  const fraction = micros % MICROS_PER_SECOND
  const clock = `${pad(Math.floor(seconds / 3600), 2)}:${pad(Math.floor(seconds / 60) % 60, 2)}:${pad(seconds % 60, 2)}`
  return fraction === 0 ? clock : `${clock}.${pad(fraction, 6)}`
}

function pad(value: number, digits: number): string {
  return String(value).padStart(digits, '0')
}

function hexOf(cell: Cell): string {
  return bufferOf(cell as Uint8Array).toString('hex')
}
