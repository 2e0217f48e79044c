import { type Column, ifAnyNull, isNull, makeColumn, viewOf } from '../../../columns/column.js'
import { withoutNulls } from '../../../columns/gather.js'
import { widthOf } from '../../../columns/types.js'
import { ByteSink } from '../bytes.js'
import type { Shape } from '../schema.js'
import { type LeafData, ValueSink } from '../values.js'

/** Takes a column apart into the data of its leaves. */
export function shred(shape: Shape, column: Column): LeafData[] {
  return column.offsets && shape.children.length > 0
    ? shredNested(shape, column, column.offsets)
    : [shredFlat(shape, column)]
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

function shredNested(root: Shape, column: Column, offsets: Int32Array): LeafData[] {
  const view = viewOf(column.data)
  const firstLeaf = root.leaves[0].index
  const sinks = root.leaves.map((leaf) => ({
    defs: new ByteSink(column.length),
    reps: new ByteSink(column.length),
    values: new ValueSink(widthOf(leaf.type), column.length),
  }))

  const addLevels = (shape: Shape, rep: number, def: number) => {
    for (const leaf of shape.leaves) {
      sinks[leaf.index - firstLeaf].reps.byte(rep)
      sinks[leaf.index - firstLeaf].defs.byte(def)
    }
  }

  /** A `length` of -1 is a null, which takes the level that its parent reached. */
  const add = (shape: Shape, start: number, length: number, rep: number, parentDef: number) => {
    const { children, def } = shape
    if (length < 0) {
      if (def === parentDef) throw missingValue(shape)
      addLevels(shape, rep, parentDef)
    } else if (children.length === 0 || length === 0) {
      addLevels(shape, rep, def)
      if (children.length === 0) sinks[shape.leaves[0].index - firstLeaf].values.push(view, start, length)
    } else {
      const entryDef = shape.field.type.kind === 'struct' ? def : def + 1
      for (let at = start, index = 0; at < start + length; index++) {
        const size = view.getInt32(at, true)
        add(children[index % children.length], at + 4, size, index < children.length ? rep : shape.rep, entryDef)
        at += 4 + Math.max(size, 0)
      }
    }
  }

  for (let row = 0; row < column.length; row++) {
    add(root, offsets[row], isNull(column, row) ? -1 : offsets[row + 1] - offsets[row], 0, 0)
  }
  return root.leaves.map((leaf, index) => {
    const { defs, reps } = sinks[index]
    const { length, data, offsets } = sinks[index].values.finish()
    const values = makeColumn(leaf.type, length, data, offsets)
    return { count: defs.length, defs: defs.written(), reps: leaf.maxRep > 0 ? reps.written() : undefined, values }
  })
}

function missingValue({ field }: Shape): Error {
  return new Error(`The required field ${JSON.stringify(field.name)} holds a null`)
}
