import { allocateInt32s } from '../kernels/memory.js'
import { runKernel } from '../kernels/run.js'
import { type Column, valueBytes } from './column.js'
import { take } from './gather.js'

/** Rows in key order. Rows with equal keys stay in their own order. */
export interface Groups {
  order: Int32Array
  /** Key `g` has the rows `order[starts[g]..starts[g + 1]]`. */
  starts: Int32Array
}

/** Sorts encoded keys and finds the equal ones. Over the rows of several inputs, the groups are their full outer join. */
export function groupByKey(keys: Column): Groups {
  const { length } = keys
  const [order, starts] = [allocateInt32s(length), allocateInt32s(length + 1)]
  const scratch = { scratch: 20 * length + 2 ** 14 }
  const count = runKernel(
    'groupKeys',
    valueBytes(keys),
    keys.offsets as Int32Array,
    length,
    { filled: order },
    { filled: starts },
    scratch,
  )
  return { order, starts: starts.subarray(0, count + 1) }
}

/** For each row of a column of text, how many distinct texts are lower. Null counts as empty. */
export function ranksOf(texts: Column): Int32Array {
  const { order, starts } = groupByKey(texts)
  const ranks = allocateInt32s(order.length)
  for (let place = 0, group = 0; place < order.length; place++) {
    if (place === starts[group + 1]) group++
    ranks[order[place]] = group
  }
  return ranks
}

export function sortedKeys(keys: Column): Column {
  return take(keys, groupByKey(keys).order)
}

/** For `scatter`: each row goes to the block that `order` gives it. Within a block, rows stay in their own order. */
export function placesInBlocks(order: Int32Array, blockRows: number): Int32Array {
  const places = allocateInt32s(order.length)
  const scratch = { scratch: 4 * Math.ceil(order.length / blockRows) }
  runKernel('placeInBlocks', order, order.length, blockRows, { filled: places }, scratch)
  return places
}
