// Finds the keys of a join that have just a source row and a steady row.
import { at, put } from './bytes'
import { DEAD, OTHER, SOURCE, STEADY } from './kinds'

/** `starts` are `width` bytes each, and `deleted` is 0 where the table has no such flag. Rounding a start can only make it seem later. */
export function classifyOpen(starts: u32, width: u32, deleted: u32, live: u32, count: u32, before: f64, kinds: u32): void {
  for (let row: u32 = 0; row < count; row++) {
    const start = width == 4 ? <f64>load<i32>(starts + 4 * row) : <f64>load<i64>(starts + 8 * row)
    const isSteady = start < before && (deleted == 0 || load<u8>(deleted + row) == 0)
    store<u8>(kinds + row, load<u8>(live + row) == 0 ? DEAD : isSteady ? STEADY : OTHER)
  }
}

/** Lists those of the `count` keys, with their two rows. Returns how many there are. */
export function pairUp(order: u32, starts: u32, count: u32, kinds: u32, groups: u32, sources: u32, versions: u32): u32 {
  let pairs: u32 = 0
  for (let group: u32 = 0; group < count; group++) {
    let source = -1
    let version = -1
    let others = DEAD
    for (let place = at(starts, group); place < at(starts, group + 1); place++) {
      const row = at(order, place)
      const kind = <u32>load<u8>(kinds + row)
      if (kind == SOURCE && source < 0) source = row
      else if (kind == STEADY && version < 0) version = row
      else others |= kind
    }
    if (others != DEAD || source < 0 || version < 0) continue
    put(groups, pairs, group)
    put(sources, pairs, source)
    put(versions, pairs++, version)
  }
  return pairs
}

/** For the keys that are not `paired`: a row of each, and those of their rows that are below `keyed`. */
export function listUnpaired(order: u32, starts: u32, count: u32, paired: u32, pairs: u32, keyed: u32, keyRows: u32, rows: u32): void {
  for (let group: u32 = 0, next: u32 = 0, listed: u32 = 0; group < count; group++) {
    if (next < pairs && at(paired, next) == group) {
      next++
      continue
    }
    put(keyRows, group - next, at(order, at(starts, group)))
    for (let place = at(starts, group); place < at(starts, group + 1); place++) {
      if (at(order, place) < keyed) put(rows, listed++, at(order, place))
    }
  }
}
