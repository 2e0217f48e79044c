import { type Column, makeColumn, viewOf } from '../../columns/column.js'
import { STRING } from '../../columns/types.js'
import { allocate, allocateInt32s } from '../../kernels/memory.js'
import { SLACK_BYTES, wordsOf } from './lines.js'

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
    this.bounds = new Int32Array(2 * (width * capacity + spareCells))
    this.places = new Int32Array(capacity)
  }

  /** Where in `bounds` the next row goes. */
  get next(): number {
    return 2 * this.width * this.count
  }

  column(text: Uint8Array, index: number): Column {
    const { bounds, count } = this
    const step = 2 * this.width
    const offsets = allocateInt32s(count + 1)
    offsets[0] = 0
    let valid: Uint8Array | undefined
    for (let row = 0, cell = 2 * index, size = 0; row < count; row++, cell += step) {
      size += bounds[cell + 1] - bounds[cell]
      offsets[row + 1] = size
      if (bounds[cell] !== NULL) continue
      valid ??= new Uint8Array(count).fill(1)
      valid[row] = 0
    }
    // Whole words are copied. What one brings along beyond its cell is overwritten by the next, or lands in the slack.
    const data = allocate(offsets[count] + SLACK_BYTES)
    const from = wordsOf(text)
    const to = viewOf(data)
    for (let row = 0, cell = 2 * index; row < count; row++, cell += step) {
      const end = offsets[row + 1]
      for (let at = offsets[row], source = bounds[cell]; at < end; at += 4, source += 4) {
        to.setInt32(at, from.getInt32(source, true), true)
      }
    }
    return makeColumn(STRING, count, data.subarray(0, offsets[count]), offsets, valid)
  }
}

/** How many rows a chunk may have, so that the places of their cells take no more memory than the chunk should. */
export function rowsPerChunk(width: number, bytes: number): number {
  return Math.max(1, Math.floor(bytes / (8 * Math.max(width, 2))))
}
