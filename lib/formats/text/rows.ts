import { type Column, ifAnyNull, makeColumn } from '../../columns/column.js'
import { STRING } from '../../columns/types.js'
import { allocate, allocateInt32s } from '../../kernels/memory.js'
import { runKernel } from '../../kernels/run.js'
import { SLACK_BYTES } from '../../kernels/signatures.js'

/** As the start and the end of a cell, stands for null. */
export const NULL = -1

/** Rows found in a text, as the places of their cells. Nothing is copied until a column is asked for. */
export class Rows {
  count = 0
  /** The start and the end of each cell, row after row. */
  readonly bounds: Int32Array
  readonly places: Int32Array

  /** `spareCells` is room after the last row, for a reader that finds out only later that a row was too long. */
  constructor(
    readonly width: number,
    readonly capacity: number,
    spareCells = 0,
  ) {
    this.bounds = allocateInt32s(2 * (width * capacity + spareCells))
    this.places = new Int32Array(capacity)
  }

  /** Where in `bounds` the next row goes. */
  get next(): number {
    return 2 * this.width * this.count
  }

  /** The columns of these cells of a row. They share their memory. */
  columns(text: Uint8Array, cells: readonly number[]): Column[] {
    const { width, count } = this
    const wanted = [this.bounds.subarray(0, this.next), width, count, Int32Array.from(cells), cells.length] as const
    const [offsets, valid] = [allocateInt32s(cells.length * count + 1), allocate(cells.length * count)]
    const size = runKernel('measureBounds', ...wanted, { filled: offsets }, { filled: valid })
    const data = allocate(size + SLACK_BYTES)
    runKernel('copyBounds', text, ...wanted, { filled: data })
    return cutColumns(count, cells.length, data, offsets, valid)
  }
}

/** Columns of text that lie one after another in the same arrays. */
export function cutColumns(
  rows: number,
  columns: number,
  data: Uint8Array,
  offsets: Int32Array,
  valid: Uint8Array,
): Column[] {
  return Array.from({ length: columns }, (_, column) => {
    const [start, end] = [column * rows, (column + 1) * rows]
    return makeColumn(STRING, rows, data, offsets.subarray(start, end + 1), ifAnyNull(valid.subarray(start, end)))
  })
}

/** How many rows a chunk may have, so that the places of their cells take no more memory than the chunk should. */
export function rowsPerChunk(width: number, bytes: number): number {
  return Math.max(1, Math.floor(bytes / (8 * Math.max(width, 2))))
}
