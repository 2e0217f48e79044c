/** What an `alter` does to the values of single columns. */
import { isAmong, sameName } from '../../columns/names.js'
import {
  aType,
  type DataType,
  type Field,
  isNested,
  parseType,
  STRING,
  sameType,
  typeName,
} from '../../columns/types.js'
import { type ColumnSettings, formatFor, settingsOf, typeAskedBy } from '../../config/retyped.js'
import type { Config } from '../../config/schema.js'
import { UsageError } from '../../errors.js'
import { quote } from '../../problems.js'
import { canConvert } from '../../values/convert.js'
import { formatProblem } from '../../values/formats.js'
import { scaleOf, widerType } from '../../values/widen.js'

export interface Retyping {
  type: DataType
  settings: ColumnSettings
  /** Iceberg lets a field only widen. Any other change to its values takes a new field, in new files. */
  isNewField: boolean
  description: string
}

export function wrongAlteration(message: string): UsageError {
  return new UsageError(message, { code: 'bad-alteration' })
}

export function planRetyping(config: Config, field: Field, asked: ColumnSettings): Retyping {
  const { name } = field
  const had = settingsOf(config, name)
  const needsType = field.type.kind === 'string' || (asked.format && formatProblem(asked.format, field.type))
  const text = asked.type ?? (needsType && asked.format !== had.format ? typeAskedBy(asked) : undefined)
  const type = text === undefined ? field.type : typeFor(field, text)
  const problem = asked.format && formatProblem(asked.format, type)
  if (problem) throw wrongAlteration(`The format of ${quote(name)} is wrong: ${problem}.`)
  if (asked.nullValues.length > 0 && isAmong(config.key, name))
    throw wrongAlteration(`${quote(name)} is part of the key, which cannot be null.`)
  if (asked.nullValues.length > 0 && isNested(field.type))
    throw wrongAlteration(`${quote(name)} is ${aType(field.type)}. Make it a string before giving it null values.`)

  // With a format and no type, a configuration would ask for the format's own.
  const declared = text ?? had.type ?? (asked.format && typeName(type))
  const format = asked.format ?? formatFor(declared, had.format)
  const decodes = format === 'base64' && had.format !== format && field.type.kind === 'string'
  const makesNulls = asked.nullValues.some((value) => !had.nullValues.includes(value))
  const changes = [
    text && `made ${text}`,
    asked.format && `read as ${asked.format}`,
    asked.nullValues.length > 0 && 'given null values',
  ]
  return {
    type,
    settings: { type: declared, format, nullValues: [...had.nullValues, ...asked.nullValues] },
    isNewField: decodes || makesNulls || !widensTo(field.type, type),
    description: `${name} ${changes.filter(Boolean).join(' and ')}`,
  }
}

function typeFor(field: Field, text: string): DataType {
  const type = sameName(text, 'json') ? STRING : parseType(text)
  if (!type) throw wrongAlteration(`${quote(text)} is not a type, such as string, long, date or decimal(12,2).`)
  if (canConvert(field.type, type)) return type
  throw wrongAlteration(
    `No value of ${quote(field.name)}, ${aType(field.type)}, can be ${aType(type)}. Make it a string first.`,
  )
}

function widensTo(from: DataType, to: DataType): boolean {
  const wider = widerType(from, to)
  return wider !== undefined && sameType(wider, to) && scaleOf(from) === scaleOf(to)
}
