/** A source's rows as the steps take them: in the table's types, with what says when and how each happened. */
import { type Column, fixedColumn, floatsOf } from '../columns/column.js'
import { BOOLEAN, type DataType, DOUBLE, type Field, LONG, STRING, TIMESTAMPTZ } from '../columns/types.js'
import type { Config, Mode } from '../config/schema.js'
import { allocate } from '../kernels/memory.js'

/** What a batch is read under. */
export interface Reading {
  kind: Mode | 'import'
  config: Config
  /** The table's schema once the batch is in. */
  fields: Field[]
  /** The batch's time, in microseconds. */
  time: string
}

/** Where a source row is: its piece, and its place in that piece. */
export type Origin = [piece: number, place: number]

/** What travels with a source row besides its data. */
const EXTRAS = {
  origin: DOUBLE,
  time: TIMESTAMPTZ,
  sequence: STRING,
  deleted: BOOLEAN,
  to: TIMESTAMPTZ,
  current: BOOLEAN,
  id: LONG,
}

export type Extra = keyof typeof EXTRAS

export interface SourceColumns {
  data: Column[]
  extras: Partial<Record<Extra, Column>>
}

export function extrasOf({ kind, config }: Reading): { name: Extra; type: DataType }[] {
  const wanted =
    kind === 'import'
      ? { origin: true, time: true, to: true, deleted: true, current: true, id: true }
      : { origin: true, time: config.timeColumn, sequence: config.sequenceColumn, deleted: config.operationColumn }
  return Object.entries(wanted).flatMap(([name, present]) =>
    present ? { name: name as Extra, type: EXTRAS[name as Extra] } : [],
  )
}

const PLACES = 2 ** 32

/** A row's piece and place as one number, which keeps source order. */
export function originsOf(piece: number, places: Int32Array): Column {
  const column = fixedColumn(DOUBLE, allocate(8 * places.length))
  const origins = floatsOf(column)
  for (let row = 0; row < places.length; row++) origins[row] = piece * PLACES + places[row]
  return column
}

export function unpackOrigin(origin: number): Origin {
  return [Math.floor(origin / PLACES), origin % PLACES]
}
