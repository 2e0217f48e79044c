/** Conditions on columns, and the ranges of keys that they leave. */
import { type Cell, columnOf } from '../columns/cells.js'
import { bufferOf, type Column, nullColumn } from '../columns/column.js'
import { equality } from '../columns/compare.js'
import { encodeKeys } from '../columns/encode-keys.js'
import { concat } from '../columns/gather.js'
import { ALL_KEYS, type KeyRange, keyText } from '../columns/keys.js'
import { sameName, suggestName } from '../columns/names.js'
import { BOOLEAN, type Field, typeName } from '../columns/types.js'
import { UsageError } from '../errors.js'
import { quote } from '../problems.js'
import type { Layout } from '../table/layout.js'
import { Unreadable } from '../values/options.js'
import { parserOf } from '../values/parse.js'

export type WhereValue = null | boolean | number | bigint | string | Date | Uint8Array

/** For each column a value, or a list of which any will do. Text is read in the column's type. */
export type Where = Record<string, WhereValue | readonly WhereValue[]>

export interface Condition {
  field: Field
  cells: Cell[]
}

/** More ranges than this cost more than a scan of the keys between them. */
const MAX_RANGES = 64

export function conditionsOf(fields: readonly Field[], timeZone: string, where: Where = {}): Condition[] {
  const conditions = new Map<Field, Cell[]>()
  for (const [name, values] of Object.entries(where)) {
    const field = fields.find((candidate) => sameName(candidate.name, name))
    if (!field) {
      const names = fields.map((candidate) => candidate.name)
      throw new UsageError(`There is no column ${quote(name)} to select by.${suggestName(name, names)}`, {
        code: 'unknown-column',
      })
    }
    const cells = [values].flat().map((value) => cellOf(field, value, timeZone))
    conditions.set(field, [...(conditions.get(field) ?? []), ...cells])
  }
  return Array.from(conditions, ([field, cells]) => ({ field, cells }))
}

export function textOfValue(value: WhereValue): string | null {
  if (value instanceof Date) return value.toJSON() ?? String(value)
  return value instanceof Uint8Array ? bufferOf(value).toString('hex') : value === null ? null : String(value)
}

function cellOf({ name, type }: Field, value: WhereValue, timeZone: string): Cell {
  const text = textOfValue(value)
  if (text === null) return null
  const cell = parserOf(type, { timeZone, decimalMark: '.' })(text)
  if (!(cell instanceof Unreadable)) return cell
  throw new UsageError(
    `${quote(text)} is no value of the column ${quote(name)}, whose type is ${typeName(type)}. Write it as "scd2 show" prints it.`,
    { code: 'bad-value' },
  )
}

/** Returns a test of whether a row meets all the conditions. */
export function matcherOf(
  conditions: readonly Condition[],
  fields: readonly Field[],
  columns: readonly Column[],
): (row: number) => boolean {
  const tests = conditions.map(({ field, cells }) => {
    const same = equality(concat(field.type, [columnOf(field.type, cells), columns[fields.indexOf(field)]]))
    return (row: number) => cells.some((_, wanted) => same(wanted, cells.length + row))
  })
  return (row) => tests.every((test) => test(row))
}

/** In key order. Only conditions on the key's leading columns narrow them. */
export function rangesOf({ data, roles }: Layout, conditions: readonly Condition[]): KeyRange[] {
  let prefixes: Column[][] = [[]]
  for (const index of roles.key) {
    const cells = conditions.find(({ field }) => field === data[index])?.cells
    if (!cells) break
    prefixes = prefixes.flatMap((prefix) => cells.map((cell) => [...prefix, columnOf(data[index].type, [cell])]))
    if (prefixes.length > MAX_RANGES) break
  }
  if (prefixes[0]?.length === 0) return [ALL_KEYS]
  const whole = prefixes[0]?.length === roles.key.length
  const starts = [
    ...new Set(prefixes.map((parts) => (whole ? keyText(encodeKeys(parts), 0) : prefixText(parts)))),
  ].sort()
  // A whole key has nothing after it. After a prefix comes the next part's null mark, 00 or 01.
  const ranges = starts.map((from) => ({ from, to: from + (whole ? '00' : '02') }))
  return ranges.length > MAX_RANGES ? [{ from: starts[0], to: ranges.at(-1)?.to }] : ranges
}

/** A key's last part is encoded unlike the others, so a null stands in for it and is then cut off. */
function prefixText(parts: Column[]): string {
  return keyText(encodeKeys([...parts, nullColumn(BOOLEAN, 1)]), 0).slice(0, -2)
}
