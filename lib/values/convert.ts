import { isUtf8 } from 'node:buffer'
import { type Cell, cellReader, columnOf } from '../columns/cells.js'
import { bufferOf, type Column, ifAnyNull, isNull, makeColumn, viewOf } from '../columns/column.js'
import { type DataType, sameType, widthOf } from '../columns/types.js'
import { allocate } from '../kernels/memory.js'
import { quote } from '../problems.js'
import { textOf } from './format.js'
import { formatFloat } from './numbers.js'
import { type TextOptions, Unreadable } from './options.js'
import { parserOf } from './parse.js'
import { scannerOf } from './scan/choose.js'
import type { Scanner } from './scan/scanner.js'
import { widen, widerType } from './widen.js'

export interface Converted {
  /** Null where a value could not be converted. */
  column: Column
  /** The rows whose values could not. */
  failed: number[]
  /** Why one of those could not. Messages are made on demand, so a million bad rows are refused quickly. */
  explain(row: number): string
}

export function unfailing(column: Column): Converted {
  return { column, failed: [], explain: () => '' }
}

const NUMBERS = ['int', 'long', 'float', 'double', 'decimal']
const TIMESTAMPS = ['timestamp', 'timestamptz']
const DATED = ['date', ...TIMESTAMPS]

const NO_UNIT = new Unreadable('is a number, and not a time of day. Give its unit in formats')

/** Kinds, and the kinds that some of their values have an exact twin in. */
const CASTS = [
  [NUMBERS, [...NUMBERS, ...DATED, 'time', 'boolean']],
  [['boolean'], NUMBERS],
  [DATED, DATED],
  [['binary'], ['uuid']],
  [['uuid'], ['binary']],
]

/** Whether `convertColumn` can try. Each value may still fail. */
export function canConvert(from: DataType, to: DataType): boolean {
  if (from.kind === 'string' || to.kind === 'string' || holds(to, from)) return true
  return CASTS.some(([sources, targets]) => sources.includes(from.kind) && targets.includes(to.kind))
}

function holds(type: DataType, other: DataType): boolean {
  const wider = widerType(type, other)
  return wider !== undefined && sameType(wider, type)
}

/** A column's values in another type. No value is rounded or cut: it becomes null, and is listed as failed. */
export function convertColumn(column: Column, to: DataType, options: TextOptions): Converted {
  const { type: from, length, data, offsets, valid } = column
  const isEncoded = from.kind === 'string' && options.format === 'base64'
  if (holds(to, from) && !isEncoded) return unfailing(widen(column, to))
  // A time with no offset is in the table's zone, in Parquet as in text.
  const needsZone = to.kind === 'timestamptz' && options.timeZone !== 'UTC'
  if (TIMESTAMPS.includes(from.kind) && TIMESTAMPS.includes(to.kind) && !needsZone) {
    return unfailing(makeColumn(to, length, data, offsets, valid))
  }
  const failed: number[] = []
  const read = cellReader(column)
  const cast = casterOf(from, to, options)
  const convertRow = (row: number): Cell => {
    const cell = read(row)
    const result = cell === null ? null : cast(cell)
    if (!(result instanceof Unreadable)) return result
    failed.push(row)
    return null
  }
  const explain = (row: number) => `${quote(textOf(from, read(row)) ?? '')} ${(cast(read(row)) as Unreadable).reason}`
  const scanner = scannerOf(from, to, options)
  if (scanner) return { column: scanColumn(column, to, scanner, convertRow), failed, explain }
  const cells = Array.from({ length }, (_, row) => convertRow(row))
  return { column: columnOf(to, cells), failed, explain }
}

function scanColumn(source: Column, type: DataType, scan: Scanner, convertRow: (row: number) => Cell): Column {
  const { length, offsets } = source
  const step = widthOf(source.type)
  const width = widthOf(type)
  const data = allocate(length * width).fill(0)
  const out = viewOf(data)
  const valid = new Uint8Array(length)
  const declined: number[] = []
  for (let row = 0; row < length; row++) {
    const start = offsets ? offsets[row] : row * step
    const end = offsets ? offsets[row + 1] : start + step
    if (start === end || isNull(source, row)) continue
    if (scan(source.data, start, end, out, row * width)) valid[row] = 1
    else declined.push(row)
  }
  const rest = columnOf(type, declined.map(convertRow))
  declined.forEach((row, index) => {
    for (let byte = 0; byte < width; byte++) data[row * width + byte] = rest.data[index * width + byte]
    valid[row] = Number(!isNull(rest, index))
  })
  return makeColumn(type, length, data, undefined, ifAnyNull(valid))
}

/** A cast goes by way of the value's text, so that Parquet and the CSV that was printed from it agree. */
function casterOf(from: DataType, to: DataType, options: TextOptions): (cell: Cell) => Cell | Unreadable {
  if (from.kind === 'string') return parserOf(to, options) as (cell: Cell) => Cell | Unreadable
  if (from.kind === 'uuid' && to.kind === 'binary') return (cell) => cell
  // Of typed values, only numbers are left to a format: they may count from the epoch.
  const isCount = NUMBERS.includes(from.kind) && options.format !== 'hex' && options.format !== 'base64'
  const formats: TextOptions = DATED.includes(from.kind)
    ? { timeZone: options.timeZone }
    : { ...options, format: isCount ? options.format : undefined }
  if (NUMBERS.includes(from.kind) && to.kind === 'time' && !formats.format) return () => NO_UNIT
  const parse = parserOf(to, { ...formats, decimalMark: '.' })
  if (from.kind === 'binary') {
    return (cell) => {
      const bytes = bufferOf(cell as Uint8Array)
      if (to.kind === 'uuid' && bytes.length === 16) return bytes
      return isUtf8(bytes) ? parse(bytes.toString()) : new Unreadable('is not UTF-8 text. Make it binary in types')
    }
  }
  if (from.kind === 'double' && to.kind === 'float') return (cell) => narrowFloat(cell as number)
  if (from.kind === 'boolean' && to.kind !== 'string') return (cell) => parse(cell ? '1' : '0')
  // The shortest text of a large float ends in zeros that are not its own digits.
  const wantsDigits = to.kind === 'int' || to.kind === 'long'
  return (cell) => parse(wantsDigits && Number.isInteger(cell) ? `${BigInt(cell as number)}` : `${textOf(from, cell)}`)
}

function narrowFloat(value: number): number | Unreadable {
  const narrow = Math.fround(value)
  if (Object.is(narrow, value) || Number(formatFloat(narrow, 'float')) === value) return narrow
  return new Unreadable('cannot be held exactly in a float. Make it a double in types')
}
