import { Int32List } from '../columns/builders.js'
import { NO_ROW } from '../columns/gather.js'
import type { Cells } from '../history/cells.js'

/** A list of cells. Most are one row, and the others have a row for each column. */
export class CellRows extends Int32List {
  /** For each of the others, its place and then its rows. */
  private readonly mixed = new Int32List()
  private stride = 1

  add(cells: Cells): void {
    this.set(this.claim(1), cells)
  }

  set(place: number, cells: Cells): void {
    this.values[place] = typeof cells === 'number' ? cells : NO_ROW
    if (typeof cells === 'number') return
    this.stride = 1 + cells.length
    const at = this.mixed.claim(this.stride)
    const { values } = this.mixed
    values[at] = place
    for (let column = 0; column < cells.length; column++) values[at + 1 + column] = Math.max(cells[column], NO_ROW)
  }

  /** The rows to take from a column. The next call overwrites them. An unseen cell has none. */
  rowsOf(column: number): Int32Array {
    const { values, length } = this.mixed
    for (let at = 0; at < length; at += this.stride) this.values[values[at]] = values[at + 1 + column]
    return this.finish()
  }
}
