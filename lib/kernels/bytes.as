// These files are AssemblyScript. Arrays are addresses, and a load may look up to 64 bytes past the end of one.

@inline export function at(array: u32, index: u32): u32 {
  return load<u32>(array + 4 * index)
}

@inline export function put(array: u32, index: u32, value: u32): void {
  store<u32>(array + 4 * index, value)
}

/** The address that a column's offsets count from, given that of its first value. */
@inline export function originOf(values: u32, offsets: u32): u32 {
  return values - at(offsets, 0)
}

/** Writes no byte beyond `length`: the last move overlaps the one before it instead. */
@inline export function copy(from: u32, to: u32, length: u32): void {
  if (length >= 16) {
    for (let i: u32 = 0; i < length - 16; i += 16) v128.store(to + i, v128.load(from + i))
    v128.store(to + length - 16, v128.load(from + length - 16))
  } else if (length >= 8) {
    store<u64>(to, load<u64>(from))
    store<u64>(to + length - 8, load<u64>(from + length - 8))
  } else if (length >= 4) {
    store<u32>(to, load<u32>(from))
    store<u32>(to + length - 4, load<u32>(from + length - 4))
  } else {
    for (let i: u32 = 0; i < length; i++) store<u8>(to + i, load<u8>(from + i))
  }
}

/** The first place from `start` on at which two runs of bytes differ, or `length`. */
@inline export function firstDifference(a: u32, b: u32, start: u32, length: u32): u32 {
  for (let i = start; i < length; i += 16) {
    const different = i8x16.bitmask(i8x16.ne(v128.load(a + i), v128.load(b + i)))
    if (different != 0) return min(i + ctz(different), length)
  }
  return length
}

@inline export function isSame(a: u32, b: u32, length: u32): bool {
  const first = ctz(i8x16.bitmask(i8x16.ne(v128.load(a), v128.load(b))) | 0x10000)
  return length <= 16 ? <u32>first >= length : first == 16 && firstDifference(a, b, 16, length) == length
}

/** Quicker than `copy`, but writes up to 32 bytes too many. It is for arrays that were given `SLACK_BYTES`. */
@inline export function copyOver(from: u32, to: u32, length: u32): void {
  v128.store(to, v128.load(from))
  v128.store(to, v128.load(from, 16), 16)
  for (let i: u32 = 32; i < length; i += 16) v128.store(to + i, v128.load(from + i))
}
