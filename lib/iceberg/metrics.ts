import { type Cell, columnOf } from '../columns/cells.js'
import { bufferOf, valueBytes } from '../columns/column.js'
import type { DataType, Field } from '../columns/types.js'
import type { ColumnMetrics } from '../formats/parquet/write.js'

/** What a manifest says of one column of one file. Plain JSON, with bounds in hexadecimal. */
export interface ColumnStats {
  id: number
  size: number
  values: number
  nulls: number
  nans?: number
  lower?: string
  upper?: string
}

/** Longer bounds would swell the manifests and prune little more. */
export const BOUND_LENGTH = 32

export function statsOf(
  fields: readonly Field[],
  metrics: readonly ColumnMetrics[],
  boundLength: number,
): ColumnStats[] {
  const types = new Map(fields.map(({ id, type }) => [id, type]))
  return metrics.map(({ lower, upper, ...counts }) => {
    const type = types.get(counts.id) as DataType
    const cuts = type.kind === 'string' || type.kind === 'binary'
    return {
      ...counts,
      lower: serialize(type, cuts ? cutLower(lower, boundLength) : lower),
      upper: serialize(type, cuts ? cutUpper(upper, boundLength) : upper),
    }
  })
}

/** The specification's single-value serialization. It is how columns hold values, except for decimals. */
function serialize(type: DataType, cell: Cell | undefined): string | undefined {
  if (cell === undefined || cell === null) return undefined
  if (type.kind !== 'decimal' || typeof cell !== 'bigint')
    return bufferOf(valueBytes(columnOf(type, [cell]))).toString('hex')
  let bits = 8
  while (BigInt.asIntN(bits, cell) !== cell) bits += 8
  return BigInt.asUintN(bits, cell)
    .toString(16)
    .padStart(bits / 4, '0')
}

/** The first code points of text, or the first bytes. */
function unitsOf(cell: string | Uint8Array, count: number): number[] {
  if (typeof cell !== 'string') return [...cell.subarray(0, count)]
  return Array.from(cell.slice(0, 2 * count), (character) => character.codePointAt(0) as number).slice(0, count)
}

function fromUnits(like: string | Uint8Array, units: number[]): Cell {
  return typeof like === 'string' ? String.fromCodePoint(...units) : Uint8Array.from(units)
}

function cutLower(cell: Cell | undefined, length: number): Cell | undefined {
  return typeof cell === 'string' || cell instanceof Uint8Array ? fromUnits(cell, unitsOf(cell, length)) : cell
}

/** A cut upper bound is raised by one, so that it still lies above the value. If it cannot be, there is none. */
function cutUpper(cell: Cell | undefined, length: number): Cell | undefined {
  if (typeof cell !== 'string' && !(cell instanceof Uint8Array)) return cell
  const units = unitsOf(cell, length + 1)
  if (units.length <= length) return cell
  const highest = typeof cell === 'string' ? 0x10ffff : 0xff
  const last = units.slice(0, length).findLastIndex((unit) => unit < highest)
  if (last < 0) return undefined
  return fromUnits(cell, [...units.slice(0, last), units[last] === 0xd7ff ? 0xe000 : units[last] + 1])
}
