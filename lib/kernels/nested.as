// Nested values, one depth at a time, between Parquet's levels and the packing that columns/cells.ts describes.
// A slot is a place for a value, which may be null. An entry is an element of a list, a pair of a map, or a whole struct.
import { at, copy, copyOver, originOf, put } from './bytes'

@inline function byteOr(bytes: u32, index: u32, fallback: u32): u32 {
  return bytes != 0 ? <u32>load<u8>(bytes + index) : fallback
}

/**
 * Finds the slots that the levels reach, and counts them. Each gets its validity and its first entry, and one more the
 * number of entries. Returns -1 if the levels go on with a slot that has no entry.
 */
export function findSlots(defs: u32, reps: u32, count: u32, maxDef: u32, slotDef: u32, slotRep: u32, valueDef: u32, entryDef: u32, entryRep: u32, valid: u32, firsts: u32): i32 {
  let slots: u32 = 0
  let entries: u32 = 0
  let isOpen = false
  for (let i: u32 = 0; i < count; i++) {
    const def = byteOr(defs, i, maxDef)
    const rep = byteOr(reps, i, 0)
    const isInEntry = def >= entryDef
    if (rep > slotRep && !(isOpen && isInEntry)) return -1
    if (rep <= slotRep && def >= slotDef) {
      store<u8>(valid + slots, <u8>(def >= valueDef))
      put(firsts, slots++, entries)
    }
    entries += <u32>(isInEntry && rep <= entryRep)
    isOpen = isInEntry
  }
  put(firsts, slots, entries)
  return slots
}

/** Adds a child's bytes to each entry's length. `offsets` is 0 for a fixed `width`. */
export function measureChild(offsets: u32, valid: u32, width: u32, count: u32, lengths: u32): void {
  for (let i: u32 = 0; i < count; i++) {
    const size = offsets != 0 ? at(offsets, i + 1) - at(offsets, i) : width * byteOr(valid, i, 1)
    put(lengths, i, at(lengths, i) + 4 + size)
  }
}

/** Writes a child at each entry's cursor, and passes it. */
export function packChild(values: u32, offsets: u32, valid: u32, width: u32, count: u32, cursors: u32, to: u32): void {
  const origin = offsets != 0 ? originOf(values, offsets) : values
  for (let i: u32 = 0; i < count; i++) {
    const isValue = byteOr(valid, i, 1) != 0
    const start = offsets != 0 ? at(offsets, i) : width * i
    const size = offsets != 0 ? at(offsets, i + 1) - start : isValue ? width : 0
    const cursor = at(cursors, i)
    store<i32>(to + cursor, isValue ? size : -1)
    copy(origin + start, to + cursor + 4, size)
    put(cursors, i, cursor + 4 + size)
  }
}

// From here on a slot is the `bytes` from its start to its end, which count from `base`. A null has none.

/** Gives each slot its number of entries, of `fields` children each. Returns them in all, or -1 if one is not whole. */
export function countEntries(bytes: u32, base: u32, starts: u32, ends: u32, count: u32, fields: u32, counts: u32): i32 {
  let total: u32 = 0
  for (let slot: u32 = 0; slot < count; slot++) {
    let children: u32 = 0
    let next = at(starts, slot)
    for (; next < at(ends, slot); children++) next += 4 + max(load<i32>(bytes + next - base), 0)
    if (next != at(ends, slot) || children % fields != 0) return -1
    put(counts, slot, children / fields)
    total += children / fields
  }
  return total
}

/** Lists the slots of the children: all those of the first field, then those of the next. */
export function listChildren(bytes: u32, base: u32, starts: u32, counts: u32, count: u32, fields: u32, entries: u32, childStarts: u32, childEnds: u32, valid: u32): void {
  for (let slot: u32 = 0, entry: u32 = 0; slot < count; slot++) {
    let next = at(starts, slot)
    for (const last = entry + at(counts, slot); entry < last; entry++) {
      for (let place = entry; place < fields * entries; place += entries) {
        const size = load<i32>(bytes + next - base)
        store<u8>(valid + place, <u8>(size >= 0))
        put(childStarts, place, next + 4)
        next += 4 + max(size, 0)
        put(childEnds, place, next)
      }
    }
  }
}

/**
 * Takes levels one depth further, and returns their number. Those at `slotDef` are the slots, each of which becomes
 * one level for each of its entries. `counts` is 0 for a leaf.
 */
export function deepenLevels(defs: u32, reps: u32, count: u32, slotDef: u32, valid: u32, counts: u32, valueDef: u32, entryDef: u32, entryRep: u32, toDefs: u32, toReps: u32): u32 {
  let written: u32 = 0
  for (let i: u32 = 0, slot: u32 = 0; i < count; i++) {
    let def = byteOr(defs, i, 0)
    let entries: u32 = 0
    if (def == slotDef) {
      if (counts != 0) entries = at(counts, slot)
      if (byteOr(valid, slot++, 1) != 0) def = entries > 0 ? entryDef : valueDef
    }
    store<u8>(toDefs + written, def)
    store<u8>(toReps + written++, byteOr(reps, i, 0))
    for (; entries > 1; entries--) {
      store<u8>(toDefs + written, def)
      store<u8>(toReps + written++, entryRep)
    }
  }
  return written
}

/** Writes the offsets that the slots' values have when they lie together without the nulls, and counts the values. */
export function measureSlots(starts: u32, ends: u32, valid: u32, count: u32, offsets: u32): u32 {
  let values: u32 = 0
  put(offsets, 0, 0)
  for (let slot: u32 = 0, size: u32 = 0; slot < count; slot++) {
    if (byteOr(valid, slot, 1) != 0) put(offsets, ++values, (size += at(ends, slot) - at(starts, slot)))
  }
  return values
}

export function joinSlots(bytes: u32, base: u32, starts: u32, ends: u32, count: u32, to: u32): void {
  for (let slot: u32 = 0; slot < count; slot++) {
    const size = at(ends, slot) - at(starts, slot)
    copyOver(bytes + at(starts, slot) - base, to, size)
    to += size
  }
}
