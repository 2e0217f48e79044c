/** The text that orders a feed's rows within one time. */
import { columnOf } from '../columns/cells.js'
import type { Column } from '../columns/column.js'
import { STRING } from '../columns/types.js'
import { joinSequence, sequenceKey } from '../history/sequence.js'
import { quote } from '../problems.js'
import { hexNumber } from '../values/formats.js'
import { lookUp, type SourceColumn } from './binding.js'
import { convert, note, textReader, typeOf, type Work } from './work.js'

export function sequencesOf(work: Work): Column | undefined {
  const { sequence } = work.binding
  if (!sequence.some(Boolean)) return undefined
  const parts = sequence.map((source) => (source ? partOf(work, source) : undefined))
  if (parts.length === 1) return columnOf(STRING, parts[0] ?? [])
  return columnOf(
    STRING,
    Array.from(work.places, (_, row) => joinSequence(parts.map((part) => part?.[row] ?? null))),
  )
}

function partOf(work: Work, source: SourceColumn): (string | null)[] {
  const format = lookUp(work.setting.config.formats, source.name)
  const type = format === 'hex' ? source.type : typeOf(work, source)
  const read = textReader(convert(work, source, type))
  const isHex =
    format === 'hex' ? type.kind === 'string' || type.kind === 'binary' : format === 'base64' && type.kind === 'binary'
  const wrong: number[] = []
  const keys = Array.from(work.places, (_, row) => {
    const text = read(row)
    if (text === null || text === '') return null
    const value = isHex ? hexNumber(text.trim()) : text
    if (value === undefined) wrong.push(row)
    return sequenceKey(String(value))
  })
  const describe = (row: number) =>
    `column ${quote(source.name)}: ${quote(read(row) ?? '')} is not a hexadecimal number`
  note(work, { rows: wrong, describe, column: source.name })
  return keys
}
