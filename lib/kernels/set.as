// A hash table of fingerprints, with chains. It is a module of its own, since it alone works in shared memory.
// The low bits of a fingerprint choose its chain, so in `entries` they give way to the number of the next in that chain.
// No fingerprint has the number 0. `heads` has the first number of each chain, and `mask` is one less than their count.
//
// Nearly every look at the table misses the cache. No branch depends on what it finds, so the processor waits for many at once.
import { at, put } from './bytes'

/** Links the entries from `first` up to `end`, except those that are all zeros. */
export function linkEntries(entries: u32, heads: u32, mask: u32, first: u32, end: u32): void {
  for (let number = first; number < end; number++) {
    const entry = entries + 16 * number
    if (!v128.any_true(v128.load(entry))) continue
    const word = load<u32>(entry)
    store<u32>(entry, (word & ~mask) | at(heads, word & mask))
    put(heads, word & mask, number)
  }
}

/** Gives 1 for each of the `wanted` fingerprints that is there. `scratch` has 8 bytes for each, and 4 more. */
export function findEntries(entries: u32, heads: u32, mask: u32, wanted: u32, count: u32, found: u32, scratch: u32): void {
  const rows = scratch
  const numbers = rows + 4 * count
  const compared = i32x4.replace_lane(i32x4.splat(-1), 0, ~mask)
  for (let row: u32 = 0; row < count; row++) {
    put(rows, row, row)
    put(numbers, row, at(heads, load<u32>(wanted + 16 * row) & mask))
  }
  // Each round takes one step along the chains. The rows that must go on move to the front.
  while (count > 0) {
    put(numbers, count, fetchEntries(entries, numbers, count))
    let left: u32 = 0
    for (let i: u32 = 0; i < count; i++) {
      const row = at(rows, i)
      const number = at(numbers, i)
      const entry = v128.load(entries + 16 * number)
      const differs = u32(v128.any_true(v128.and(v128.xor(entry, v128.load(wanted + 16 * row)), compared)))
      const next = i32x4.extract_lane(entry, 0) & mask
      store<u8>(found + row, u32(number != 0) & (differs ^ 1))
      put(rows, left, row)
      put(numbers, left, next)
      left += differs & u32(next != 0)
    }
    count = left
  }
}

/** Brings entries into the cache. The result only keeps the loop from being optimised away. */
function fetchEntries(entries: u32, numbers: u32, count: u32): u32 {
  let bits: u32 = 0
  for (let i: u32 = 0; i < count; i++) bits ^= load<u32>(entries + 16 * at(numbers, i))
  return bits
}
