/** Stored rows in the columns that an `alter` gives them. */

import { cellReader, cellsOf, columnOf } from '../../columns/cells.js'
import type { Column } from '../../columns/column.js'
import { decodeKey } from '../../columns/decode-key.js'
import { encodeKeys } from '../../columns/encode-keys.js'
import { rowsWhere, take, takeRows } from '../../columns/gather.js'
import { type KeyText, keyText } from '../../columns/keys.js'
import { isAmong } from '../../columns/names.js'
import { aType, BINARY, type Field } from '../../columns/types.js'
import { nullValuesFor, settingsOf } from '../../config/retyped.js'
import { addProblem, noProblems, type Problems, quote } from '../../problems.js'
import { isDeclaredJson } from '../../sources/binding.js'
import { isJson } from '../../sources/cells.js'
import { holdingText, nullWhere } from '../../sources/match.js'
import { describeKey, keyCells, textAt } from '../../table/describe.js'
import { gapTest } from '../../table/evidence-rows.js'
import { keyPositions, type Layout, layoutOf, UNSEEN_FIELD } from '../../table/layout.js'
import type { Slice } from '../../table/pool.js'
import { convertColumn } from '../../values/convert.js'
import { withFormat } from '../../values/formats.js'
import { widen } from '../../values/widen.js'
import type { MendPlan, Obstacle } from './messages.js'

type Hints = Pick<Obstacle, 'needsFormat' | 'nullValue'>

const TIMES = ['date', 'time', 'timestamp', 'timestamptz']

const LONGEST_NULL_VALUE = 40

export class Converter {
  readonly before: Layout
  readonly after: Layout
  readonly problems: Problems<Obstacle> = noProblems()
  /** Some value has become null, which some rules take for "as before". */
  madeNulls = false
  private readonly refused = new Set<string>()

  constructor(private readonly plan: MendPlan) {
    this.before = layoutOf(plan.before.config, plan.before.fields)
    this.after = layoutOf(plan.after.config, plan.after.fields)
  }

  /** Deleted rows are left behind, so what they held refuses nothing. */
  slice(slice: Slice): Slice {
    const { role } = slice.file
    const isGap =
      role === 'evidence' && this.plan.rewrites === 'order' ? gapTest(this.before, slice.columns) : undefined
    // A gap stores no value, so one under a key that can no longer be is simply dropped.
    const stays = (row: number) => slice.live[row] === 1 && !(isGap?.(row) && !this.key(keyText(slice.keys, row)))
    const rows = isGap || slice.live.includes(0) ? rowsWhere(slice.live.length, stays) : undefined
    const old = rows ? takeRows(slice.columns, rows) : slice.columns
    const oldKey = keyPositions(this.before, role).map((position) => old[position])
    const columns = this.after.fields[role].map((field) => {
      const id = this.plan.origins[field.id] ?? field.id
      const column = old[this.before.fields[role].findIndex((other) => other.id === id)]
      return field === UNSEEN_FIELD ? this.masks(column) : this.column(column, field, oldKey)
    })
    const positions = rows ? rows.map((row) => slice.positions[row]) : slice.positions
    const keys = rows ? take(slice.keys, rows) : slice.keys
    return { ...slice, columns, keys, positions, live: new Uint8Array(positions.length).fill(1) }
  }

  /** A key or a scope as it will be encoded, if it converts. */
  key(key: KeyText): KeyText | undefined {
    const [from, to] = [this.before, this.after].map(({ data, roles }) => roles.key.map((index) => data[index]))
    const old = decodeKey(
      from.map(({ type }) => type),
      key,
    )
    const converted = old.map((column, part) => convertColumn(column, to[part].type, this.optionsFor(to[part])))
    if (converted.some(({ failed }) => failed.length > 0)) return undefined
    return keyText(encodeKeys(converted.map(({ column }) => column)), 0)
  }

  note(oldKey: readonly Column[], row: number, column: string | undefined, what: () => string, hints?: Hints): void {
    addProblem(this.problems, () => ({
      key: keyCells(this.before, this.asData(oldKey), row),
      column,
      isOfKey: column === undefined || isAmong(this.after.config.key, column),
      ...hints,
      message: `key ${this.describe(oldKey, row)}: ${what()}`,
    }))
  }

  describe(oldKey: readonly Column[], row: number): string {
    return describeKey(this.before, this.asData(oldKey), row)
  }

  private asData(oldKey: readonly Column[]): Column[] {
    return this.before.data.map((_, index) => oldKey[this.before.roles.key.indexOf(index)])
  }

  private column(stored: Column, field: Field, oldKey: readonly Column[]): Column {
    const { name, type } = field
    const isKept = !(field.id in this.plan.origins) || this.plan.origins[field.id] === field.id
    const column = isKept ? stored : nullWhere(stored, holdingText(stored, this.nullValuesOf(field, stored)))
    if (isDeclaredJson(this.after.config, name) && !isDeclaredJson(this.before.config, name))
      this.checkJson(column, field, oldKey)
    if (isKept) return widen(column, type)
    const { column: converted, failed, explain } = convertColumn(column, type, this.optionsFor(field))
    for (const row of failed)
      this.refuseValue(oldKey, column, row, field, () => ` cannot be ${aType(type)}: ${explain(row).split('. ')[0]}`)
    this.madeNulls ||= nullsIn(converted) > nullsIn(stored)
    return converted
  }

  /** Many versions of a key may hold one value, which is told once. */
  private refuseValue(oldKey: readonly Column[], column: Column, row: number, field: Field, why: () => string): void {
    const { name } = field
    const value = JSON.stringify([name, ...[column, ...oldKey].map((one) => textAt(one, row))])
    if (this.refused.has(value)) return
    this.refused.add(value)
    this.note(oldKey, row, name, () => `column ${quote(name)}${why()}`, this.hintsFor(column, row, field))
  }

  private hintsFor(column: Column, row: number, { name, type }: Field): Hints {
    const text = textAt(column, row) ?? ''
    // What has a figure in it is more likely a value that was not understood, and to null it would lose it.
    if (/[1-9]/.test(text)) return { needsFormat: TIMES.includes(type.kind) && !TIMES.includes(column.type.kind) }
    const mayBeNull = text.length <= LONGEST_NULL_VALUE && !isAmong(this.after.config.key, name)
    return mayBeNull ? { nullValue: text } : {}
  }

  /** The settings for all columns speak only of text. A key that they would make null is left to be refused. */
  private nullValuesOf({ name }: Field, stored: Column): string[] {
    const { config } = this.after
    if (isAmong(config.key, name)) return []
    return stored.type.kind === 'string' ? nullValuesFor(config, name) : settingsOf(config, name).nullValues
  }

  /** Values are read as a source's would be, but base64 that a merge has decoded is not decoded again. */
  private optionsFor({ id, name }: Field) {
    const { dateFormat, timestampFormat, timeZone, csv } = this.after.config
    const { format } = settingsOf(this.after.config, name)
    const old = this.before.data.find((field) => field.id === this.plan.origins[id])
    const isDecoded = format === 'base64' && old && settingsOf(this.before.config, old.name).format === format
    const options = { dateFormat, timestampFormat, timeZone, decimalMark: csv.decimalMark }
    return withFormat(options, isDecoded ? undefined : format)
  }

  private checkJson(column: Column, field: Field, oldKey: readonly Column[]): void {
    const read = cellReader(column)
    for (let row = 0; column.type.kind === 'string' && row < column.length; row++) {
      const text = read(row) as string | null
      if (text?.trim() && !isJson(text))
        this.refuseValue(oldKey, column, row, field, () => `: ${quote(text)} is not JSON`)
    }
  }

  /** An unseen cell is marked by its column's place, which moves when one before it is removed. */
  private masks(column: Column): Column {
    const places = this.after.data.map(({ id }) =>
      this.before.data.findIndex((old) => old.id === this.plan.origins[id]),
    )
    if (places.length === this.before.data.length || column.data.length === 0) return column
    const moved = (cellsOf(column) as (Uint8Array | null)[]).map((old) => {
      if (!old) return null
      const mask = new Uint8Array(Math.ceil(places.length / 8))
      places.forEach((from, to) => {
        mask[to >> 3] |= ((old[from >> 3] >> (from & 7)) & 1) << (to & 7)
      })
      return mask
    })
    return columnOf(BINARY, moved)
  }
}

function nullsIn({ valid }: Column): number {
  return valid ? valid.length - valid.reduce((sum, flag) => sum + flag, 0) : 0
}
