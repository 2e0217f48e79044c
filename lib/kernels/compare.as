import { at, isSame, originOf } from './bytes'

// Both set `differs[i]` to 1 where rows `left[i]` and `right[i]` differ.

export function markFixed(values: u32, width: u32, left: u32, right: u32, count: u32, differs: u32): void {
  for (let i: u32 = 0; i < count; i++) {
    if (load<u8>(differs + i) != 0) continue
    const a = values + width * at(left, i)
    const b = values + width * at(right, i)
    if (!isSame(a, b, width)) store<u8>(differs + i, 1)
  }
}

export function markVarying(values: u32, offsets: u32, left: u32, right: u32, count: u32, differs: u32): void {
  const origin = originOf(values, offsets)
  for (let i: u32 = 0; i < count; i++) {
    if (load<u8>(differs + i) != 0) continue
    const a = at(offsets, at(left, i))
    const b = at(offsets, at(right, i))
    const length = at(offsets, at(left, i) + 1) - a
    const sameLength = length == at(offsets, at(right, i) + 1) - b
    if (!sameLength || !isSame(origin + a, origin + b, length)) store<u8>(differs + i, 1)
  }
}
