import { isAscii, isUtf8 } from 'node:buffer'
import { cellReader } from '../../../columns/cells.js'
import { type Column, valueBytes } from '../../../columns/column.js'
import { liesWithin } from '../../../columns/extremes.js'
import { typeName } from '../../../columns/types.js'
import { MICROS_PER_DAY } from '../../../values/calendar.js'
import { MAX_CELL_BYTES, mebibytes } from '../../limits.js'

type Report = (value: number, fault: string) => void

/** Reports the values, of a column with no nulls, that their type does not allow. */
export function validate(values: Column, report: Report): void {
  const { type, offsets } = values
  if (type.kind === 'string' && offsets) validateText(values, offsets, report)
  if (type.kind === 'time') validateRange(values, 0n, MICROS_PER_DAY - 1n, 'the time is not within a day', report)
  if (type.kind === 'decimal') {
    const most = 10n ** BigInt(type.precision) - 1n
    validateRange(values, -most, most, `the value has more digits than ${typeName(type)} allows`, report)
  }
}

export function validateSizes(column: Column, report: Report): void {
  const { length, offsets } = column
  if (!offsets || valueBytes(column).length <= MAX_CELL_BYTES) return
  const fault = `the value is over ${mebibytes(MAX_CELL_BYTES)}. Leave the column out with \`drop\``
  for (let row = 0; row < length; row++) if (offsets[row + 1] - offsets[row] > MAX_CELL_BYTES) report(row, fault)
}

/** If all the bytes are UTF-8 and no value starts inside a character, each value is UTF-8. */
function validateText(values: Column, offsets: Int32Array, report: Report): void {
  const { length, data } = values
  const bytes = valueBytes(values)
  if (isAscii(bytes)) return
  let sound = isUtf8(bytes)
  for (let i = 0; sound && i < length; i++) sound = offsets[i] === offsets[length] || (data[offsets[i]] & 0xc0) !== 0x80
  if (sound) return
  for (let i = 0; i < length; i++) {
    if (!isUtf8(data.subarray(offsets[i], offsets[i + 1]))) {
      report(i, 'the text is not valid UTF-8. Export it as UTF-8, or as binary')
    }
  }
}

function validateRange(values: Column, least: bigint, most: bigint, fault: string, report: Report): void {
  if (liesWithin(values, least, most)) return
  const read = cellReader(values) as (row: number) => bigint
  for (let i = 0; i < values.length; i++) if (read(i) < least || read(i) > most) report(i, fault)
}
