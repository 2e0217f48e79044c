import { type Cell, cellsOf, columnOf } from '../columns/cells.js'
import { type Column, fixedColumn, floatsOf, int32sOf, makeColumn } from '../columns/column.js'
import { sameName } from '../columns/names.js'
import {
  childrenOf,
  type DataType,
  type Field,
  isNested,
  MAX_PRECISION,
  sameType,
  widthOf,
  withChildren,
} from '../columns/types.js'

const WIDER_KIND: Partial<Record<DataType['kind'], DataType['kind']>> = { int: 'long', float: 'double' }

/**
 * The type that a table's column must have to hold a source's values too, as far as Iceberg lets it change.
 * The table's field ids are kept, and new fields of a struct are appended with id 0.
 */
export function widerType(table: DataType, source: DataType): DataType | undefined {
  if (WIDER_KIND[table.kind] === source.kind) return source
  if (WIDER_KIND[source.kind] === table.kind) return table
  if (table.kind !== source.kind) return undefined
  if (table.kind === 'decimal' && source.kind === 'decimal') {
    const precision = Math.max(table.precision, source.precision - source.scale + table.scale)
    return source.scale <= table.scale && precision <= MAX_PRECISION ? { ...table, precision } : undefined
  }
  return isNested(table) ? widerNested(table, source) : table
}

function widerNested(table: DataType, source: DataType): DataType | undefined {
  const theirs = childrenOf(source)
  const places = placesIn(source, table)
  const children: Field[] = []
  for (const [index, field] of childrenOf(table).entries()) {
    const type = places[index] < 0 ? field.type : widerType(field.type, theirs[places[index]].type)
    if (!type) return undefined
    children.push({ ...field, type })
  }
  // Iceberg does not let the key of a map change.
  if (table.kind === 'map' && !sameType(table.key.type, children[0].type)) return undefined
  const added = theirs.filter((_, index) => !places.includes(index)).map((field) => ({ ...field, id: 0 }))
  return withChildren(table, [...children, ...added])
}

/** For each child of `to`, its place among the children of `from`, or -1. */
function placesIn(from: DataType, to: DataType): number[] {
  const names = childrenOf(from).map((field) => field.name)
  return childrenOf(to).map(({ name }, index) => {
    if (to.kind !== 'struct') return index
    return names.includes(name) ? names.indexOf(name) : names.findIndex((other) => sameName(other, name))
  })
}

/** A column's values in a type that `widerType` gave for it. */
export function widen(column: Column, type: DataType): Column {
  const { length, data, offsets, valid } = column
  if (column.type === type) return column
  if (sameBytes(column.type, type)) return makeColumn(type, length, data, offsets, valid)
  if (type.kind === 'double') return fixedColumn(type, new Float64Array(floatsOf(column)), valid)
  if (scaleOf(column.type) === scaleOf(type) && !isNested(type)) {
    return fixedColumn(type, extendSign(int32sOf(data), widthOf(column.type) / 4), valid)
  }
  return columnOf(type, cellsOf(column).map(cellWidener(column.type, type)))
}

function sameBytes(from: DataType, to: DataType): boolean {
  if (from.kind !== to.kind || widthOf(from) !== widthOf(to) || scaleOf(from) !== scaleOf(to)) return false
  const [before, after] = [childrenOf(from), childrenOf(to)]
  return (
    before.length === after.length &&
    placesIn(from, to).every((place, index) => place === index && sameBytes(before[index].type, after[index].type))
  )
}

/** The digits after the point: 0 for anything but a decimal. */
export function scaleOf(type: DataType): number {
  return type.kind === 'decimal' ? type.scale : 0
}

/** Integers of `words` 32-bit words each, at twice that width. */
function extendSign(values: Int32Array, words: number): Int32Array {
  const wide = new Int32Array(values.length * 2)
  for (let at = 0; at < values.length; at += words) {
    const sign = values[at + words - 1] >> 31
    for (let word = 0; word < words; word++) {
      wide[2 * at + word] = values[at + word]
      wide[2 * at + words + word] = sign
    }
  }
  return wide
}

function cellWidener(from: DataType, to: DataType): (cell: Cell) => Cell {
  if (isNested(to)) return nestedWidener(from, to)
  if (to.kind !== 'long' && to.kind !== 'decimal') return (cell) => cell
  const factor = 10n ** BigInt(scaleOf(to) - scaleOf(from))
  return (cell) => (cell === null ? null : BigInt(cell as number | bigint) * factor)
}

/** A field that `from` lacks is null. */
function nestedWidener(from: DataType, to: DataType): (cell: Cell) => Cell {
  const places = placesIn(from, to)
  const mappers = childrenOf(to).map(({ type }, index) =>
    places[index] < 0 ? () => null : cellWidener(childrenOf(from)[places[index]].type, type),
  )
  const mapFields = (cells: Cell) => mappers.map((map, index) => map((cells as Cell[])[places[index]]))
  return (cell) => {
    if (cell === null) return null
    if (to.kind === 'struct') return mapFields(cell)
    return (cell as Cell[]).map(to.kind === 'map' ? mapFields : (element) => mappers[0](element))
  }
}
