/** Builds lines of text from columns, as bytes. */
import { type Column, checkColumnSize, sizeOf, sliceColumn, valueBytes } from '../../columns/column.js'
import type { DataType } from '../../columns/types.js'
import { allocate, allocateInt32s } from '../../kernels/memory.js'
import { runKernel } from '../../kernels/run.js'
import { type CellStyle, textCells } from './cells.js'

export interface LineFormat {
  /** What comes before the first line. */
  header(): string
  /** What starts a line, and then what follows each cell. */
  joints: string[]
  null: string
  styleFor(type: DataType): CellStyle
  /** How many cells have been given an apostrophe so far. */
  guarded: number
}

/** Lines are filled a column at a time, which is quick while they stay in the processor's cache. */
const PAGE_BYTES = 2 ** 18

export function* linesOf(columns: Column[], format: LineFormat): Generator<Uint8Array> {
  const { length } = columns[0]
  const styles = columns.map(({ type }) => format.styleFor(type))
  const [start, ...joints] = format.joints.map((joint) => Buffer.from(joint))
  const blanks = joints.map((joint) => Buffer.concat([Buffer.from(format.null), joint]))
  const step = Math.ceil((length * PAGE_BYTES) / (sizeOf(columns) + length * Buffer.concat(blanks).length))
  for (let first = 0; first < length; first += step) {
    const count = Math.min(step, length - first)
    const cells = columns.map((column, index) => textCells(sliceColumn(column, first, first + count), styles[index]))
    const cursors = { changed: allocateInt32s(count).fill(start.length) }
    cells.forEach(({ texts, ways }, index) => {
      const sizes = [joints[index].length, blanks[index].length] as const
      runKernel('measureCells', texts.offsets as Int32Array, ways, count, ...sizes, cursors)
    })
    const size = runKernel('startKeys', cursors, count, { filled: allocateInt32s(count + 1) })
    const lines = { changed: allocate(checkColumnSize(size)) }
    for (let row = 0; row < count && start.length > 0; row++) {
      for (const byte of start) lines.changed[cursors.changed[row]++] = byte
    }
    cells.forEach(({ texts, ways }, index) => {
      const blank = [blanks[index], joints[index].length, blanks[index].length] as const
      runKernel('writeCells', valueBytes(texts), texts.offsets as Int32Array, ways, count, ...blank, cursors, lines)
    })
    yield lines.changed
  }
}
