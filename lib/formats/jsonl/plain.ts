import { isUtf8 } from 'node:buffer'
import { columnOf } from '../../columns/cells.js'
import type { Column } from '../../columns/column.js'
import { STRING } from '../../columns/types.js'
import { allocate, allocateInt32s } from '../../kernels/memory.js'
import { runKernel } from '../../kernels/run.js'
import type { Intake } from '../json/intake.js'
import { MAX_CELL_BYTES } from '../limits.js'
import type { Chunk, SourceLayout } from '../source.js'
import type { Window } from '../text/lines.js'
import { cutColumns, rowsPerChunk } from '../text/rows.js'
import { JsonLinesReader } from './reader.js'

/**
 * Lines with nothing new or wrong in them are read by a kernel, several times faster. From any other line to
 * the end of its window, the usual reader takes over.
 */
export class PlainLinesReader extends JsonLinesReader {
  private readonly names: Column
  private readonly mayNest: Uint8Array
  private readonly capacity: number
  /** What the kernel writes to. The columns are copied out, at their own size. */
  private values: Uint8Array = new Uint8Array(0)
  private readonly offsets: Int32Array
  private readonly valid: Uint8Array
  private declined: Buffer | undefined

  constructor(intake: Intake, { fields, jsonFields }: Pick<SourceLayout, 'fields' | 'jsonFields'>, chunkBytes: number) {
    super(intake)
    const names = fields.map(({ name }) => name)
    this.mayNest = Uint8Array.from(names, (name) => Number(jsonFields?.includes(name) ?? false))
    this.names = columnOf(
      STRING,
      names.map((name) => JSON.stringify(name)),
    )
    this.capacity = rowsPerChunk(names.length, chunkBytes)
    this.valid = allocate(names.length * this.capacity)
    this.offsets = allocateInt32s(this.valid.length + 1)
  }

  override read(window: Window, from: number, stop: number): { end: number; chunk?: Chunk } {
    const text = window.text.subarray(from)
    if (window.text === this.declined || text.length > MAX_CELL_BYTES || !isUtf8(text))
      return super.read(window, from, stop)
    if (this.values.length < text.length) this.values = allocate(Math.ceil(1.1 * text.length))
    const { names, capacity, values, offsets, valid } = this
    const passed = new Int32Array(1)
    const count = runKernel(
      'readPlainLines',
      text,
      text.length,
      stop - from,
      names.data,
      names.offsets as Int32Array,
      this.mayNest,
      names.length,
      capacity,
      { scratch: 8 * valid.length },
      { filled: values },
      { filled: offsets },
      { filled: valid },
      { filled: passed },
    )
    if (count < capacity) this.declined = window.text
    if (count === 0) return super.read(window, from, stop)
    const places = new Int32Array(count)
    for (let row = 0; row < count; row++) places[row] = ++this.lines
    return { end: from + passed[0], chunk: { columns: this.columns(count), places } }
  }

  private columns(count: number): Column[] {
    const cells = count * this.names.length
    const [values, offsets, valid] = [allocate(this.offsets[cells]), allocateInt32s(cells + 1), allocate(cells)]
    values.set(this.values.subarray(0, values.length))
    offsets.set(this.offsets.subarray(0, offsets.length))
    valid.set(this.valid.subarray(0, cells))
    return cutColumns(count, this.names.length, values, offsets, valid)
  }
}
