/** The text that orders a feed's rows within one time. Whole numbers, as most positions are, take no string for each row. */
import { type Column, ifAnyNull, int32sOf, isNull, makeColumn, viewOf } from '../columns/column.js'
import { STRING } from '../columns/types.js'
import { ByteSink } from '../formats/parquet/bytes.js'
import { joinSequence, sequenceKey } from '../history/sequence.js'
import { quote } from '../problems.js'
import { Byte } from '../values/bytes.js'
import { hexNumber } from '../values/formats.js'
import { POWERS_OF_TEN } from '../values/scan/scanner.js'
import { lookUp, type SourceColumn } from './binding.js'
import { convert, note, textReader, typeOf, type Work } from './work.js'

const MAX_DIGITS = 40

/** By the count of its digits, what stands before those of a whole number in its key. */
const PREFIXES = Array.from({ length: MAX_DIGITS + 1 }, (_, digits) =>
  viewOf(Buffer.from(sequenceKey('1'.repeat(digits)).slice(0, -digits))),
)
const BETWEEN_PARTS = viewOf(Buffer.from(joinSequence(['', '']) as string))

export function sequencesOf(work: Work): Column | undefined {
  const { sequence } = work.binding
  if (!sequence.some(Boolean)) return undefined
  const { length } = work.places
  const output = new ByteSink(16 * length * sequence.length)
  const parts = sequence.map((source) => source && partWriter(work, source, output))
  const [offsets, valid] = [new Int32Array(length + 1), new Uint8Array(length)]
  for (let row = 0; row < length; row++) {
    for (let part = 0; part < parts.length; part++) {
      if (part > 0) output.copy(BETWEEN_PARTS, 0, BETWEEN_PARTS.byteLength)
      if (parts[part]?.write(row)) valid[row] = 1
    }
    if (!valid[row]) output.length = offsets[row]
    offsets[row + 1] = output.length
  }
  for (const part of parts) if (part) note(work, part.finding)
  return makeColumn(STRING, length, output.written(), offsets, ifAnyNull(valid))
}

/** `write` adds a row's key for one column, and says whether it has one. */
function partWriter(work: Work, source: SourceColumn, output: ByteSink) {
  const format = lookUp(work.setting.config.formats, source.name)
  const column = convert(work, source, format === 'hex' ? source.type : typeOf(work, source))
  const { kind } = column.type
  const isHex = (format === 'hex' && kind === 'string') || (format !== undefined && kind === 'binary')
  const writeWhole = isHex ? undefined : wholeNumberWriter(column, output)
  const read = textReader(column)
  const rows: number[] = []
  const write = (row: number) => {
    if (isNull(column, row)) return false
    if (writeWhole?.(row)) return true
    const text = read(row) as string
    const value = isHex && text !== '' ? hexNumber(text.trim()) : text
    if (value === undefined) rows.push(row)
    else if (value !== '') output.append(Buffer.from(sequenceKey(String(value))))
    return value !== undefined && value !== ''
  }
  const describe = (row: number) =>
    `column ${quote(source.name)}: ${quote(read(row) ?? '')} is not a hexadecimal number`
  return { write, finding: { rows, describe, column: source.name } }
}

/** Declines any other cell, and writes nothing then. */
function wholeNumberWriter({ type, data, offsets }: Column, output: ByteSink): ((row: number) => boolean) | undefined {
  const addPrefix = (digits: number) => output.copy(PREFIXES[digits], 0, PREFIXES[digits].byteLength)
  if (type.kind === 'string' && offsets) {
    const view = viewOf(data)
    return (row) => {
      const end = offsets[row + 1]
      let start = offsets[row]
      while (start < end - 1 && data[start] === Byte.Zero) start++
      if (start === end || end - start > MAX_DIGITS) return false
      for (let at = start; at < end; at++) if (data[at] < Byte.Zero || data[at] > Byte.Nine) return false
      addPrefix(end - start)
      output.copy(view, start, end - start)
      return true
    }
  }
  if (type.kind !== 'int' && type.kind !== 'long') return undefined
  const words = int32sOf(data)
  return (row) => {
    let value = type.kind === 'int' ? words[row] : words[2 * row + 1] * 2 ** 32 + (words[2 * row] >>> 0)
    if (value < 0 || value > Number.MAX_SAFE_INTEGER) return false
    let digits = 1
    while (value >= POWERS_OF_TEN[digits]) digits++
    addPrefix(digits)
    const start = output.claim(digits)
    for (let at = start + digits - 1; at >= start; at--) {
      const rest = Math.floor(value / 10)
      output.bytes[at] = Byte.Zero + (value - rest * 10)
      value = rest
    }
    return true
  }
}
