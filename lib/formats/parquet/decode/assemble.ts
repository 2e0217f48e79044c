/** Builds columns from the data of their leaves, a depth at a time. kernels/nested.as says what slots and entries are. */
import {
  bufferOf,
  type Column,
  countBytes,
  fixedColumn,
  ifAnyNull,
  int32sOf,
  makeColumn,
  nullColumn,
  valueBytes,
} from '../../../columns/column.js'
import { take } from '../../../columns/gather.js'
import { INT, widthOf } from '../../../columns/types.js'
import { allocate, allocateInt32s } from '../../../kernels/memory.js'
import { runKernel } from '../../../kernels/run.js'
import { SLACK_BYTES } from '../../../kernels/signatures.js'
import { check } from '../damage.js'
import { checkBufferSize } from '../limits.js'
import { depthOf, type Leaf, type Shape } from '../schema.js'
import type { LeafData } from '../values.js'

const MISMATCH = 'the levels of its values do not fit its schema'

/** `onNullKey` hears of rows whose maps have one. */
export function assemble(shape: Shape, leaves: LeafData[], rows: number, onNullKey?: (row: number) => void): Column {
  const dataOf = ({ index }: Leaf) => leaves[index - shape.leaves[0].index]
  if (shape.children.length > 0) return build(shape, { count: rows, def: 0, rep: 0 }, { dataOf, onNullKey })
  // At the top of the schema, definition levels are a column's validity.
  const [{ count, defs, values }] = leaves
  check(count === rows, MISMATCH)
  return defs ? spread(values, defs) : values
}

/** A shape has a slot at each level that is defined this far and repeats no deeper. */
interface Slots {
  count: number
  def: number
  rep: number
}

interface Leaves {
  dataOf: (leaf: Leaf) => LeafData
  onNullKey: ((row: number) => void) | undefined
}

/** A column with a row for each slot. */
function build(shape: Shape, slots: Slots, leaves: Leaves): Column {
  const { field, children } = shape
  const outlines = shape.leaves.map((leaf) => outlineOf(shape, slots, leaf, leaves))
  const [{ valid, firsts }] = outlines
  check(
    outlines.every((other) => bufferOf(other.valid).equals(valid) && bufferOf(other.firsts).equals(bufferOf(firsts))),
    MISMATCH,
  )
  const count = firsts[slots.count]
  if (children.length === 0) {
    const { values } = leaves.dataOf(shape.leaves[0])
    check(count === 0 && countBytes(valid, 1) === values.length, MISMATCH)
    return values.length < slots.count ? spread(values, valid) : values
  }
  const [, def, rep] = depthOf(shape, slots.rep)
  const columns = children.map((child) => build(child, { count, def, rep }, leaves))
  if (field.type.kind === 'map' && columns[0].valid) reportNullKeys(children[0], def, leaves)
  const { data, offsets } = pack(columns, count)
  const ends = take(fixedColumn(INT, offsets), firsts)
  return makeColumn(field.type, slots.count, data, int32sOf(ends.data), ifAnyNull(valid))
}

/** Which slots of a shape have a value, and where their entries start, as the levels of one leaf tell it. */
function outlineOf(shape: Shape, slots: Slots, leaf: Leaf, { dataOf }: Leaves) {
  const { defs, reps, count } = dataOf(leaf)
  const [valid, firsts] = [allocate(count), allocateInt32s(count + 1)]
  const depths = [leaf.maxDef, slots.def, slots.rep, ...depthOf(shape, slots.rep)] as const
  const found = runKernel('findSlots', defs, reps, count, ...depths, { filled: valid }, { filled: firsts })
  check(found === slots.count, MISMATCH)
  return { valid: valid.subarray(0, found), firsts: firsts.subarray(0, found + 1) }
}

/** The bytes of each entry, as `cells.ts` describes them. */
function pack(children: Column[], entries: number): { data: Uint8Array; offsets: Int32Array } {
  checkBufferSize(children.reduce((sum, child) => sum + 4 * entries + valueBytes(child).length, 0))
  const [cursors, offsets] = [{ changed: allocateInt32s(entries).fill(0) }, allocateInt32s(entries + 1)]
  for (const child of children)
    runKernel('measureChild', child.offsets, child.valid, widthOf(child.type), entries, cursors)
  const data = allocate(runKernel('startKeys', cursors, entries, { filled: offsets }))
  for (const child of children) {
    runKernel('packChild', valueBytes(child), child.offsets, child.valid, widthOf(child.type), entries, cursors, {
      changed: data,
    })
  }
  return { data, offsets }
}

function reportNullKeys(key: Shape, entryDef: number, { dataOf, onNullKey }: Leaves): void {
  const { defs, reps } = dataOf(key.leaves[0])
  let row = -1
  defs?.forEach((def, level) => {
    if (!reps?.[level]) row++
    if (def >= entryDef && def < key.def) onNullKey?.(row)
  })
}

/** Puts nulls between values. */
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
