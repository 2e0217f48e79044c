/** Takes columns apart, a depth at a time. kernels/nested.as says what slots and entries are. */
import { type Column, ifAnyNull, makeColumn, valueBytes } from '../../../columns/column.js'
import { withoutNulls } from '../../../columns/gather.js'
import { widthOf } from '../../../columns/types.js'
import { allocate, allocateInt32s } from '../../../kernels/memory.js'
import { runKernel } from '../../../kernels/run.js'
import { type Packed, SLACK_BYTES } from '../../../kernels/signatures.js'
import { depthOf, type Shape } from '../schema.js'
import type { LeafData, Levels } from '../values.js'

/** The data of a column's leaves. */
export function shred(shape: Shape, column: Column): LeafData[] {
  const { length, offsets, valid } = column
  if (!offsets || shape.children.length === 0) return [shredFlat(shape, column)]
  const slots = { starts: offsets.subarray(0, length), ends: offsets.subarray(1), valid, def: 0 }
  return shredSlots(shape, [valueBytes(column), offsets[0]], slots, { count: length, defs: undefined, reps: undefined })
}

function shredFlat(shape: Shape, column: Column): LeafData {
  const { type, length, data, offsets, valid } = column
  if (!valid || !ifAnyNull(valid)) {
    return { count: length, defs: undefined, reps: undefined, values: makeColumn(type, length, data, offsets) }
  }
  if (shape.def === 0) throw missingValue(shape)
  const values = withoutNulls(column)
  return { count: length, defs: valid, reps: undefined, values }
}

/** Where the values of a shape lie. Among the levels above it, the slots are those that are defined as far as `def`. */
interface Slots {
  starts: Int32Array
  ends: Int32Array
  valid: Uint8Array | undefined
  def: number
}

function shredSlots(shape: Shape, packed: Packed, slots: Slots, above: Levels): LeafData[] {
  const { children, leaves } = shape
  const { starts, ends, valid } = slots
  if (shape.def === slots.def && valid && ifAnyNull(valid)) throw missingValue(shape)
  if (children.length === 0) {
    const { count, defs, reps } = deepen(shape, slots, above, undefined, 0)
    return [{ count, defs, reps: leaves[0].maxRep > 0 ? reps : undefined, values: valuesOf(shape, packed, slots) }]
  }
  const counts = allocateInt32s(starts.length)
  const entries = runKernel('countEntries', ...packed, starts, ends, starts.length, children.length, { filled: counts })
  if (entries < 0) throw new Error(`A value of ${JSON.stringify(shape.field.name)} is not of its type`)
  const levels = deepen(shape, slots, above, counts, entries)
  const total = children.length * entries
  const inner = { starts: allocateInt32s(total), ends: allocateInt32s(total), valid: allocate(total) }
  const filled = [{ filled: inner.starts }, { filled: inner.ends }, { filled: inner.valid }] as const
  runKernel('listChildren', ...packed, starts, counts, starts.length, children.length, entries, ...filled)
  const [, def] = depthOf(shape, 0)
  return children.flatMap((child, index) => {
    const own = [index * entries, (index + 1) * entries]
    const slots = {
      starts: inner.starts.subarray(...own),
      ends: inner.ends.subarray(...own),
      valid: inner.valid.subarray(...own),
      def,
    }
    return shredSlots(child, packed, slots, levels)
  })
}

function deepen(
  shape: Shape,
  { def, valid }: Slots,
  above: Levels,
  counts: Int32Array | undefined,
  entries: number,
): Levels {
  const [defs, reps] = [allocate(above.count + entries), allocate(above.count + entries)]
  const from = [above.defs, above.reps, above.count] as const
  const count = runKernel(
    'deepenLevels',
    ...from,
    def,
    valid,
    counts,
    ...depthOf(shape, 0),
    { filled: defs },
    { filled: reps },
  )
  return { count, defs: defs.subarray(0, count), reps: reps.subarray(0, count) }
}

function valuesOf({ field: { type } }: Shape, packed: Packed, { starts, ends, valid }: Slots): Column {
  const offsets = allocateInt32s(starts.length + 1)
  const count = runKernel('measureSlots', starts, ends, valid, starts.length, { filled: offsets })
  const filled = allocate(offsets[count] + SLACK_BYTES)
  runKernel('joinSlots', ...packed, starts, ends, starts.length, { filled })
  return makeColumn(
    type,
    count,
    filled.subarray(0, offsets[count]),
    widthOf(type) ? undefined : offsets.subarray(0, count + 1),
  )
}

function missingValue({ field }: Shape): Error {
  return new Error(`The required field ${JSON.stringify(field.name)} holds a null`)
}
