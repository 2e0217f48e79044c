// Finds the chains and the patterns of steps/merge/patterns.ts, which says what the arrays are.
import { at, put } from './bytes'
import { NO_ROW } from './gather'
import { DEAD, SOURCE, STEADY } from './kinds'

// As `Step` has them.
const CHANGES: u8 = 0
const REPEATS: u8 = 1
const DELETES: u8 = 2
const LACKS: u8 = 3

/** Up to this many links are sorted by insertion. */
const FEW_LINKS: u32 = 16

@inline function numberAt(numbers: u32, index: u32): f64 {
  return load<f64>(numbers + 8 * index)
}

@inline function setLink(rows: u32, times: u32, link: u32, row: u32, time: f64): void {
  put(rows, link, row)
  store<f64>(times + 8 * link, time)
}

/** A key with any other kind of row gets no links. Lists the keys whose links are left `unsorted`, and returns how many. */
export function linkRows(groups: u32, count: u32, order: u32, bounds: u32, kinds: u32, timeOfRow: u32, batchTime: f64, starts: u32, rows: u32, times: u32, keyRows: u32, unsorted: u32): u32 {
  let end: u32 = 0
  let listed: u32 = 0
  for (let key: u32 = 0; key < count; key++) {
    const first = end++
    const group = at(groups, key)
    let isPlain = true
    put(starts, key, first)
    put(keyRows, key, at(order, at(bounds, group)))
    setLink(rows, times, first, NO_ROW, -Infinity)
    for (let place = at(bounds, group); isPlain && place < at(bounds, group + 1); place++) {
      const row = at(order, place)
      const kind = <u32>load<u8>(kinds + row)
      if (kind == DEAD) continue
      const time = numberAt(timeOfRow, row)
      let link = first
      if (kind == SOURCE) {
        for (link = end++; end - first <= FEW_LINKS && link > first + 1 && numberAt(times, link - 1) > time; link--) {
          setLink(rows, times, link, at(rows, link - 1), numberAt(times, link - 1))
        }
      } else isPlain = kind == STEADY && at(rows, first) == NO_ROW
      setLink(rows, times, link, row, time)
      isPlain = isPlain && abs(time) <= f64.MAX_SAFE_INTEGER
    }
    if (end == first + 1) setLink(rows, times, end++, NO_ROW, batchTime)
    if (!isPlain) end = first
    if (end - first > FEW_LINKS) put(unsorted, listed++, key)
  }
  put(starts, count, end)
  return listed
}

/** Whether a key's versions would each last `gap` ticks, and its rows' `ranks` never fall. */
@inline function isOrdered(first: u32, end: u32, rows: u32, ticks: u32, gap: f64, ranks: u32): bool {
  for (let link = first + 1; link < end; link++) {
    if (!(numberAt(ticks, link) - numberAt(ticks, link - 1) >= gap)) return false
    if (ranks != 0 && link > first + 1 && at(ranks, at(rows, link)) < at(ranks, at(rows, link - 1))) return false
  }
  return first < end
}

/**
 * Gives the keys that are in order 1 in `patterns`. Lists their rows that follow one with cells, and those before them,
 * and returns how many. Each is taken to repeat until they are compared. `ranks` and `deleted` may be 0.
 */
export function listSteps(starts: u32, count: u32, rows: u32, ticks: u32, gap: f64, ranks: u32, deleted: u32, patterns: u32, steps: u32, later: u32, earlier: u32): u32 {
  let pairs: u32 = 0
  for (let key: u32 = 0; key < count; key++) {
    const first = at(starts, key)
    const end = at(starts, key + 1)
    const isPlain = isOrdered(first, end, rows, ticks, gap, ranks)
    put(patterns, key, u32(isPlain))
    let follows = isPlain && at(rows, first) != NO_ROW
    for (let link = first + 1; isPlain && link < end; link++) {
      const row = at(rows, link)
      const step = row == NO_ROW ? LACKS : deleted != 0 && load<u8>(deleted + row) != 0 ? DELETES : follows ? REPEATS : CHANGES
      store<u8>(steps + link, step)
      put(later, pairs, row)
      put(earlier, pairs, at(rows, link - 1))
      pairs += u32(step == REPEATS)
      follows = step <= REPEATS
    }
  }
  return pairs
}

/**
 * Takes in how the pairs compared. A key gets an odd pattern if each of its pairs `changes` or has no `differences`.
 * A key of just two links gets the bits of its differences, shifted left, unless they are -1. Any other is left with 0.
 */
export function makePatterns(starts: u32, count: u32, rows: u32, changes: u32, differences: u32, steps: u32, patterns: u32): void {
  for (let key: u32 = 0, pair: u32 = 0; key < count; key++) {
    if (at(patterns, key) == 0) continue
    let bits: i32 = 0
    let pattern = 2 + u32(at(rows, at(starts, key)) == NO_ROW)
    for (let link = at(starts, key) + 1; link < at(starts, key + 1); link++) {
      if (load<u8>(steps + link) == REPEATS) {
        if (load<u8>(changes + pair) != 0) store<u8>(steps + link, CHANGES)
        else bits |= at(differences, pair)
        pair++
      }
      pattern = (pattern << 2) | load<u8>(steps + link)
    }
    const hasTwoLinks = at(starts, key + 1) - at(starts, key) == 2
    put(patterns, key, bits == 0 ? (pattern << 1) | 1 : bits > 0 && hasTwoLinks ? bits << 1 : 0)
  }
}
