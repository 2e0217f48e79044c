import { runKernel } from '../kernels/run.js'
import { type Cell, cellReader } from './cells.js'
import { bufferOf, type Column, countBytes, floatsOf, int32sOf, valueBytes, viewOf } from './column.js'
import { childrenOf, type DataType, widthOf } from './types.js'

export type RowTest = (a: number, b: number) => boolean

/** Whether two rows of a column hold the same value. Null equals null, NaN equals NaN, and 0 equals -0. */
export function equality(column: Column): RowTest {
  const same = valueEquality(column)
  const { valid } = column
  return valid ? (a, b) => valid[a] === valid[b] && same(a, b) : same
}

/** Whether equal values always have the same bytes. */
function hasOneForm(type: DataType): boolean {
  return !['map', 'float', 'double'].includes(type.kind) && childrenOf(type).every((child) => hasOneForm(child.type))
}

function valueEquality(column: Column): RowTest {
  const { type, data, offsets } = column
  if (offsets) {
    const view = viewOf(data)
    if (hasOneForm(type)) return (a, b) => sameBytes(view, offsets, a, b)
    const read = cellReader(column)
    const lengthOf = (row: number) => offsets[row + 1] - offsets[row]
    return (a, b) =>
      sameBytes(view, offsets, a, b) ||
      (lengthOf(a) === lengthOf(b) && canonical(type, read(a)) === canonical(type, read(b)))
  }
  if (type.kind === 'float' || type.kind === 'double') {
    const values = floatsOf(column)
    return (a, b) => values[a] === values[b] || (Number.isNaN(values[a]) && Number.isNaN(values[b]))
  }
  if (type.kind === 'boolean') return (a, b) => data[a] === data[b]
  const values = int32sOf(data)
  const words = widthOf(type) / 4
  return (a, b) => sameWords(values, words, a, b)
}

/** Pairs that show which columns differ most often. */
const SAMPLE_PAIRS = 256

/**
 * Sets `differs[i]` to 1 where rows `left[i]` and `right[i]` differ. A column at a time keeps to the cache. Those that
 * differ most go first, since a pair that is marked is passed over.
 */
export function markDifferences(
  columns: readonly Column[],
  left: Int32Array,
  right: Int32Array,
  differs: Uint8Array,
): void {
  for (const column of left.length > SAMPLE_PAIRS ? byDifferences(columns, left, right) : columns) {
    if (bufferOf(differs).includes(0)) markColumn(column, left, right, differs)
  }
}

function byDifferences(columns: readonly Column[], left: Int32Array, right: Int32Array): Column[] {
  const sampled = columns.map((column) => {
    const marks = new Uint8Array(SAMPLE_PAIRS)
    markColumn(column, left.subarray(0, SAMPLE_PAIRS), right.subarray(0, SAMPLE_PAIRS), marks)
    return { column, count: countBytes(marks, 1) }
  })
  return sampled.sort((a, b) => b.count - a.count).map(({ column }) => column)
}

function markColumn(column: Column, left: Int32Array, right: Int32Array, differs: Uint8Array): void {
  const { type, offsets, valid } = column
  const pairs = [left, right, left.length, { changed: differs }] as const
  if (valid) runKernel('markFixed', valid, 1, ...pairs)
  if (!hasOneForm(type)) {
    const same = valueEquality(column)
    for (let i = 0; i < left.length; i++) if (!differs[i] && !same(left[i], right[i])) differs[i] = 1
  } else if (offsets) runKernel('markVarying', valueBytes(column), offsets, ...pairs)
  else runKernel('markFixed', column.data, widthOf(type), ...pairs)
}

function sameWords(values: Int32Array, words: number, a: number, b: number): boolean {
  for (let word = 0; word < words; word++) if (values[a * words + word] !== values[b * words + word]) return false
  return true
}

function sameBytes(view: DataView, offsets: Int32Array, a: number, b: number): boolean {
  const first = offsets[a]
  const second = offsets[b]
  const length = offsets[a + 1] - first
  if (length !== offsets[b + 1] - second) return false
  if (length < 4) {
    for (let at = 0; at < length; at++) if (view.getUint8(first + at) !== view.getUint8(second + at)) return false
    return true
  }
  const last = length - 4
  for (let at = 0; at < last; at += 4) {
    if (view.getInt32(first + at, true) !== view.getInt32(second + at, true)) return false
  }
  return view.getInt32(first + last, true) === view.getInt32(second + last, true)
}

/** Text that is the same for equal values: it hides the order of a map's entries and the sign of a zero. */
function canonical(type: DataType, cell: Cell): string {
  if (typeof cell === 'string') return JSON.stringify(cell)
  if (!Array.isArray(cell)) return cell instanceof Uint8Array ? `<${cell}>` : String(cell)
  const fields = childrenOf(type)
  if (type.kind === 'map') return `{${cell.map((entry) => canonical({ kind: 'struct', fields }, entry)).sort()}}`
  return `[${cell.map((child, index) => canonical(fields[index % fields.length].type, child))}]`
}
