/** A source's rows as the steps take them: in the table's types, with what says when and how each happened. */
import { type Column, fixedColumn } from '../columns/column.js'
import type { KeyText } from '../columns/keys.js'
import { BINARY, BOOLEAN, type DataType, DOUBLE, type Field, LONG, STRING, TIMESTAMPTZ } from '../columns/types.js'
import type { Config, Mode } from '../config/schema.js'
import type { RowProblem } from '../formats/source.js'
import { allocate } from '../kernels/memory.js'
import { runKernel } from '../kernels/run.js'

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
  /** The delete is a row's old image, which any row of the same key, time and sequence outranks. */
  oldImage: BOOLEAN,
  /** Bit `i % 8` of byte `i / 8` is set if data column `i` is "as before". Such a cell is null. Null if none is. */
  unseen: BINARY,
  /**
   * The row was set aside. It has only its key, which must not be taken for absent, and what could be read of its
   * time and sequence, at which an old image must not be taken for a delete.
   */
  setAside: BOOLEAN,
  to: TIMESTAMPTZ,
  current: BOOLEAN,
  id: LONG,
}

export type Extra = keyof typeof EXTRAS

export interface SourceColumns {
  data: Column[]
  extras: Partial<Record<Extra, Column>>
}

export function setsRowsAside({ maxBadRows = 0 }: Config): boolean {
  return maxBadRows > 0
}

export function extrasOf({ kind, config }: Reading): { name: Extra; type: DataType }[] {
  const { envelope, operationColumn, deletedAtColumn } = config
  const wanted: Partial<Record<Extra, unknown>> =
    kind === 'import'
      ? { origin: true, time: true, to: true, deleted: true, current: true, id: true }
      : {
          origin: true,
          time: config.timeColumn ?? deletedAtColumn ?? envelope,
          sequence: config.sequenceColumn ?? envelope,
          deleted: operationColumn ?? deletedAtColumn ?? envelope,
          oldImage: envelope ?? (operationColumn && config.beforeValues?.length),
          unseen: config.fillValues?.length || config.fillAbsent || envelope,
          setAside: setsRowsAside(config),
        }
  return Object.entries(wanted).flatMap(([name, present]) =>
    present ? { name: name as Extra, type: EXTRAS[name as Extra] } : [],
  )
}

/** An operation that deletes every key. It is in no chunk of rows. */
export interface Truncate {
  /** Microseconds. Without one, the batch's time. */
  time: string | undefined
  sequence: string | null
}

/** What is wrong with a row. */
export interface CellProblem extends RowProblem {
  column?: string
  /** A type that would hold the cell, if it is its type that does not. */
  wouldFit?: string
}

/** A row that was set aside under `maxBadRows`. */
export interface BadRow {
  place: number
  reason: string
  text: string
  /** If it could be read. */
  key: KeyText | undefined
  /** The reader could not tell its cells apart. */
  malformed?: true
}

const PLACES = 2 ** 32

/** A row's piece and place as one number, which keeps source order. */
export function originsOf(piece: number, places: Int32Array): Column {
  const filled = allocate(8 * places.length)
  runKernel('makeNumbers', places, 4, places.length, piece * PLACES, { filled })
  return fixedColumn(DOUBLE, filled)
}

export function unpackOrigin(origin: number): Origin {
  return [Math.floor(origin / PLACES), origin % PLACES]
}
