/**
 * Most rows are plain: one line with a cell for each name, no escape, no control character, and no space around quotes.
 * A kernel finds those several times faster, and leaves any other row to the scanner.
 */
import { columnOf } from '../../columns/cells.js'
import type { Column } from '../../columns/column.js'
import { STRING } from '../../columns/types.js'
import { allocateInt32s } from '../../kernels/memory.js'
import { runKernel } from '../../kernels/run.js'
import { Byte } from '../../values/bytes.js'
import type { SourceOptions } from '../source.js'
import type { Rows } from '../text/rows.js'
import { nullValuesOf } from './cells.js'
import type { CellNames } from './header.js'
import type { Dialect } from './records.js'

/** The text that the kernel is shown is copied, so it is shown more only as it proves to get through it. */
const LEAST_REACH = 2 ** 11
const MOST_REACH = 2 ** 18

/** Where few rows are plain, it leaves up to this many to the scanner before it tries again. */
const MOST_LEFT = 1024

export class PlainRows {
  /** The end of each row that `read` last found. */
  readonly ends: Int32Array
  private readonly nulls: string[]
  private readonly longestNull: number
  /** The texts that mean null, and then how a repeated header or a comment may start. */
  private readonly words: Column
  private reach = LEAST_REACH
  private pause = 0
  private left = 0

  static suit({ delimiter, escapes }: Dialect, names: CellNames, { csv }: SourceOptions): boolean {
    const isEscaped = escapes === 'postgres' || escapes === 'mysql'
    return Buffer.byteLength(delimiter) === 1 && !isEscaped && !csv.dialect && !names.includes(null)
  }

  constructor(
    private readonly rows: Rows,
    private readonly dialect: Dialect,
    names: CellNames,
    options: SourceOptions,
  ) {
    this.nulls = nullValuesOf(options)
    this.longestNull = Math.max(-1, ...this.nulls.map((value) => Buffer.byteLength(value)))
    this.words = columnOf(STRING, [...this.nulls, names[0], '\ufeff', ...(dialect.comment ? [dialect.comment] : [])])
    this.ends = allocateInt32s(rows.capacity)
  }

  /** Puts the cells of the plain rows from `at` on after those in `rows`, and returns how many there are. */
  read(text: Buffer, at: number, stop: number): number {
    if (this.left-- > 0) return 0
    const { rows, dialect, nulls, words } = this
    // Only whole lines within reach, so that a very long one is never walked for each row before it.
    const shown = wholeLines(text, at, this.reach)
    const limit = Math.min(stop, at + shown.length)
    const capacity = Math.min(rows.capacity - rows.count, Math.ceil(shown.length / rows.width))
    const count = runKernel(
      'scanPlainRows',
      shown,
      at,
      limit - at,
      shown.length,
      dialect.delimiter.charCodeAt(0),
      dialect.quote ? dialect.quote.charCodeAt(0) : -1,
      dialect.trim,
      rows.width,
      capacity,
      words.data,
      words.offsets as Int32Array,
      nulls.length,
      words.length - nulls.length - 1,
      this.longestNull,
      { filled: rows.bounds.subarray(rows.next, rows.next + 2 * rows.width * capacity) },
      { filled: this.ends.subarray(0, capacity) },
    )
    const gotThrough = count > 0 && (count === capacity || this.ends[count - 1] >= limit)
    this.reach =
      gotThrough || shown.length === 0 ? Math.min(2 * this.reach, MOST_REACH) : Math.max(this.reach / 4, LEAST_REACH)
    this.pause = gotThrough || count > 8 ? 1 : Math.min(2 * this.pause + 1, MOST_LEFT)
    this.left = gotThrough ? 0 : this.pause
    return count
  }
}

function wholeLines(text: Buffer, at: number, reach: number): Buffer {
  let end = Math.min(at + reach, text.length)
  while (end > at && text[end - 1] !== Byte.Lf && text[end - 1] !== Byte.Cr) end--
  return text.subarray(at, end > at && text[end - 1] === Byte.Cr && text[end] === Byte.Lf ? end + 1 : end)
}
