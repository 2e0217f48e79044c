export { joinArrays, splitArrays } from './bytes'
export { compress, uncompress } from './snappy'

/** The memory from here on is the caller's. */
export const heap = __heap_base
