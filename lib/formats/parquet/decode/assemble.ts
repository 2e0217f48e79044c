import { type Column, ifAnyNull, makeColumn, nullColumn, viewOf } from '../../../columns/column.js'
import { widthOf } from '../../../columns/types.js'
import { allocate, allocateInt32s } from '../../../kernels/memory.js'
import { runKernel } from '../../../kernels/run.js'
import { SLACK_BYTES } from '../../../kernels/signatures.js'
import { ByteSink } from '../bytes.js'
import { check } from '../damage.js'
import { checkBufferSize } from '../limits.js'
import type { Shape } from '../schema.js'
import type { LeafData } from '../values.js'

const MISMATCH = 'the levels of its values do not fit its schema'

/** Builds a column of `rows` rows from the data of its leaves. `onNullKey` hears of rows whose maps have one. */
export function assemble(shape: Shape, leaves: LeafData[], rows: number, onNullKey?: (row: number) => void): Column {
  if (shape.children.length > 0) return new Assembler(shape, leaves, onNullKey).build(rows)
  const [{ count, defs, values }] = leaves
  check(count === rows, MISMATCH)
  return defs ? spread(values, defs) : values
}

/** Puts nulls between values. At the top of the schema, definition levels are a column's validity. */
function spread({ type, length, data, offsets }: Column, valid: Uint8Array): Column {
  const rows = valid.length
  if (length === 0) return nullColumn(type, rows)
  if (offsets) {
    const filled = allocateInt32s(rows + 1)
    runKernel('spreadOffsets', offsets, valid, rows, { filled })
    return makeColumn(type, rows, data, filled, valid)
  }
  const bytes = rows * widthOf(type)
  const filled = allocate(bytes + SLACK_BYTES)
  runKernel('spreadFixed', data, widthOf(type), valid, rows, { filled })
  return makeColumn(type, rows, filled.subarray(0, bytes), undefined, valid)
}

interface Cursor extends LeafData {
  view: DataView
  width: number
  maxDef: number
  entry: number
  value: number
}

/** Walks the leaves of a nested column in step, and packs its values as `cells.ts` describes. */
class Assembler {
  private readonly shape: Shape
  private readonly cursors: Cursor[]
  private readonly firstLeaf: number
  private readonly output: ByteSink
  private readonly onNullKey: ((row: number) => void) | undefined
  private row = 0

  constructor(shape: Shape, leaves: LeafData[], onNullKey?: (row: number) => void) {
    this.shape = shape
    this.firstLeaf = shape.leaves[0].index
    this.onNullKey = onNullKey
    this.cursors = leaves.map(({ count, defs, reps, values }, index) => {
      const { maxDef, type } = shape.leaves[index]
      return { count, defs, reps, values, view: viewOf(values.data), width: widthOf(type), maxDef, entry: 0, value: 0 }
    })
    this.output = new ByteSink(leaves.reduce((sum, leaf) => sum + leaf.values.data.length + 4 * leaf.count, 0))
  }

  build(rows: number): Column {
    const offsets = new Int32Array(rows + 1)
    const valid = new Uint8Array(rows)
    for (; this.row < rows; this.row++) {
      for (const { reps, entry } of this.cursors) check(!reps || reps[entry] === 0, MISMATCH)
      valid[this.row] = Number(this.write(this.shape))
      checkBufferSize(this.output.length)
      offsets[this.row + 1] = this.output.length
    }
    for (const { entry, count, value, values } of this.cursors)
      check(entry === count && value === values.length, MISMATCH)
    const { type } = this.shape.field
    return makeColumn(type, rows, this.output.written(), offsets, ifAnyNull(valid))
  }

  /** Writes the next value of a shape, unless it is null. */
  private write(shape: Shape): boolean {
    const cursor = this.cursors[shape.leaves[0].index - this.firstLeaf]
    const def = cursor.defs ? cursor.defs[cursor.entry] : cursor.maxDef
    check(cursor.entry < cursor.count && def <= cursor.maxDef, MISMATCH)
    const { kind } = shape.field.type
    const repeats = kind === 'list' || kind === 'map'
    if (def < shape.def + Number(repeats)) {
      for (const leaf of shape.leaves) this.cursors[leaf.index - this.firstLeaf].entry++
      return def >= shape.def
    }
    if (shape.children.length === 0) this.writeValue(cursor)
    else {
      do this.writeChildren(shape)
      while (repeats && cursor.reps?.[cursor.entry] === shape.rep)
    }
    return true
  }

  private writeChildren({ children, field }: Shape): void {
    const { output } = this
    for (const child of children) {
      const at = output.claim(4)
      const present = this.write(child)
      output.view.setInt32(at, present ? output.length - at - 4 : -1, true)
      if (!present && field.type.kind === 'map' && child === children[0]) this.onNullKey?.(this.row)
    }
  }

  private writeValue(cursor: Cursor): void {
    const { view, width, value } = cursor
    const { offsets } = cursor.values
    if (offsets) this.output.copy(view, offsets[value], offsets[value + 1] - offsets[value])
    else this.output.copy(view, value * width, width)
    cursor.value++
    cursor.entry++
  }
}
