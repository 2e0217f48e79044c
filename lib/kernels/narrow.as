// Words of eight bytes that differ only in a few of them, as the keys and the origins of a block do.
// The narrow form is the first word, a byte each for the place and the count of the differing bytes, and then those of each word.
const HEAD_BYTES: u32 = 10

/** Returns the bytes of the narrow form, or 0 if it would be no smaller. */
export function narrowWords(words: u32, count: u32, to: u32): u32 {
  const first = load<u64>(words)
  let differing: u64 = 0
  for (let i: u32 = 0; i < count; i++) differing |= load<u64>(words + 8 * i) ^ first
  const place = differing == 0 ? 0 : <u32>ctz(differing) / 8
  const size = 8 - <u32>clz(differing) / 8 - place
  if (HEAD_BYTES + size * count >= 8 * count) return 0
  store<u64>(to, first)
  store<u8>(to, place, 8)
  store<u8>(to, size, 9)
  for (let i: u32 = 0; i < count; i++) store<u64>(to + HEAD_BYTES + size * i, (load<u64>(words + 8 * i) ^ first) >> (8 * place))
  return HEAD_BYTES + size * count
}

export function widenWords(narrow: u32, count: u32, words: u32): void {
  const first = load<u64>(narrow)
  const shift = 8 * <u64>load<u8>(narrow, 8)
  const size = <u32>load<u8>(narrow, 9)
  const mask = (<u64>1 << (8 * size)) - 1
  for (let i: u32 = 0; i < count; i++) store<u64>(words + 8 * i, first ^ ((load<u64>(narrow + HEAD_BYTES + size * i) & mask) << shift))
}
