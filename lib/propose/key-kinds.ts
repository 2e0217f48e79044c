/** How unlikely a column is to be part of a key, by its name, its values and its place. */
import { isNested } from '../columns/types.js'
import * as names from './names.js'
import { firstOf, type Sample, type SampledColumn, valuesOf } from './sample.js'
import { NULL } from './texts.js'

/** The costs of one key are added up, so each column that it can do without counts against it. */
const COSTS = { id: 0, identifier: 1, code: 2, period: 2, rowNumber: 4, label: 5, moment: 5, prose: 8, measure: 9 }

export type Kind = keyof typeof COSTS

export interface Part {
  column: SampledColumn
  kind: Kind
  place: number
  cost: number
}

const DATE = /^(\d{4}[-/.]\d\d?([-/.]\d\d?)?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d{4}-?[QW]\d\d?)([T ]\d\d?:\d\d.*)?$/
const CODE = /^(?=.*[\d_./@:]|[^\p{Ll}]*$)\S{1,100}$/u

const SHORT_CODE = /^[a-z]{2,3}(-[\w-]+)?$/

/** The columns that could be part of a key, likeliest first. */
export function partsOf(sample: Sample, columns: SampledColumn[]): Part[] {
  const newest = sample.batches.at(-1)
  return columns
    .flatMap((column, place) => {
      const kind = kindOf(sample, column)
      const gaps = newest?.cells(column).includes(NULL) ? 0.3 : 0
      return kind ? { column, kind, place, cost: COSTS[kind] + gaps + 0.15 * Math.min(place, 10) + 0.01 } : []
    })
    .sort((a, b) => a.cost - b.cost)
}

function kindOf(sample: Sample, column: SampledColumn): Kind | undefined {
  if (isNested(column.type) || /float|double/.test(column.type.kind)) return undefined
  const values = firstOf(valuesOf(sample, column), 500)
  const mostly = (pattern: RegExp) => values.filter((value) => pattern.test(value)).length > 0.9 * values.length
  if (names.wordsOf(column) === 'id') return 'id'
  if (values.length === 0 && sample.batches.length > 0) return undefined
  if (names.namesIdentifier(column) && !/^(number|no) of/.test(names.wordsOf(column))) return 'identifier'
  const isNumber = mostly(/^[-+]?[$€£]?[\d,]*\.?\d+(e[-+]?\d+)?%?$/i)
  const fractions = values.filter((value) => /^[-+]?[$€£]?[\d,]*\.\d+(e[-+]?\d+)?%?$/i.test(value)).length
  if (fractions > 0 && (isNumber || fractions >= values.length / 2) && !names.namesOutline(column)) return undefined
  if (names.namesPeriod(column) || mostly(DATE)) {
    const tells = [names.namesUpdateTime, names.namesCreationTime, names.namesExportTime]
    return tells.some((test) => test(column)) ? 'moment' : 'period'
  }
  if (isNumber) {
    if (names.namesMeasure(column)) return 'measure'
    if (isRowNumber(sample, column)) return /^(column_\d+|unnamed.*)$/i.test(column.name) ? 'measure' : 'rowNumber'
    const isEven = values.every(({ length }) => length === values[0].length)
    return isEven || column === sample.columns[0] || names.namesOutline(column) ? 'code' : 'prose'
  }
  if (mostly(CODE) || mostly(SHORT_CODE)) return 'code'
  return values.reduce((sum, { length }) => sum + length, 0) > 60 * values.length ? 'prose' : 'label'
}

/** It counts the rows of every batch, from 0 or from 1. */
export function isRowNumber({ batches, texts }: Sample, column: SampledColumn): boolean {
  const counted = batches.filter((batch) => batch.has(column)).map((batch) => batch.cells(column))
  return (
    counted.length > 0 &&
    counted.every((cells) => {
      const start = texts.text(cells[0]) === '0' ? 0 : 1
      return [0, 1, cells.length >> 1, cells.length - 1].every(
        (row) => row >= cells.length || texts.text(cells[row]) === String(start + row),
      )
    })
  )
}

/** Sets of the parts that could be a key, likeliest first: each alone, a few together, and the leading columns. */
export function combinationsOf(parts: Part[]): Part[][] {
  const some = parts.slice(0, 12)
  const extend = (keys: Part[][]) =>
    keys.flatMap((key) => some.slice(some.indexOf(key[key.length - 1]) + 1).map((part) => [...key, part]))
  const pairs = extend(some.map((part) => [part]))
  const triples = extend(pairs)
  const inOrder = (key: Part[]) => key.toSorted((a, b) => a.place - b.place)
  const leading = inOrder(parts.filter(({ kind }) => kind !== 'measure'))
  const long = leading.slice(4, 10).map((_, at) => leading.slice(0, at + 5))
  return [...parts.slice(0, 100).map((part) => [part]), ...pairs, ...triples, ...extend(triples), ...long]
    .map(inOrder)
    .sort((a, b) => costOf(a) - costOf(b))
}

export function costOf(key: Part[]): number {
  // Even `id` with another column is less likely than that column alone.
  return key.reduce((sum, { cost }) => sum + cost, 0) + 0.2 * (key.length - 1)
}
