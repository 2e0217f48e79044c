// SipHash-1-3 with 128 bits of output (github.com/veorq/SipHash), of many rows at once and a column at a time.
// A row's message has, for each cell that is not null, a word of its column's id and its length, and then its bytes,
// padded to whole words. A value of up to four bytes stands in place of its length.
import { at, originOf } from './bytes'

/** Four words, and how many the row has taken in. */
const STATE_BYTES: u32 = 40

/** By how many bytes of a word are kept. */
const MASKS = <u32>memory.data<u64>([0, 0xff, 0xffff, 0xffffff, 0xffffffff, 0xffffffffff, 0xffffffffffff, 0xffffffffffffff, u64.MAX_VALUE])

export function startHashes(seed: u32, count: u32, states: u32): void {
  const k0 = load<u64>(seed)
  const k1 = load<u64>(seed, 8)
  for (let state = states; state < states + STATE_BYTES * count; state += STATE_BYTES) {
    store<u64>(state, k0 ^ 0x736f6d6570736575)
    store<u64>(state, k1 ^ 0x646f72616e646f6d ^ 0xee, 8)
    store<u64>(state, k0 ^ 0x6c7967656e657261, 16)
    store<u64>(state, k1 ^ 0x7465646279746573, 24)
    store<u64>(state, 0, 32)
  }
}

/** Takes in a word, and then `length` bytes. Between them the state stays in registers. */
@inline function absorb(state: u32, word: u64, bytes: u32, length: u32): void {
  let v0 = load<u64>(state)
  let v1 = load<u64>(state, 8)
  let v2 = load<u64>(state, 16)
  let v3 = load<u64>(state, 24)
  for (let i: u32 = 0; ; i += 8) {
    v3 ^= word
    v0 += v1; v1 = rotl(v1, 13) ^ v0; v0 = rotl(v0, 32)
    v2 += v3; v3 = rotl(v3, 16) ^ v2
    v0 += v3; v3 = rotl(v3, 21) ^ v0
    v2 += v1; v1 = rotl(v1, 17) ^ v2; v2 = rotl(v2, 32)
    v0 ^= word
    if (i >= length) break
    word = load<u64>(bytes + i) & load<u64>(MASKS + 8 * min<u32>(length - i, 8))
  }
  store<u64>(state, v0)
  store<u64>(state, v1, 8)
  store<u64>(state, v2, 16)
  store<u64>(state, v3, 24)
}

@inline function round(state: u32, word: u64): void {
  absorb(state, word, 0, 0)
}

/** `offsets` is 0 for a fixed `width`, and `valid` where there is no null. */
export function hashColumn(values: u32, offsets: u32, valid: u32, width: u32, id: u32, count: u32, states: u32): void {
  // Each of these becomes a loop of its own, without the others' tests.
  if (offsets != 0) hashCells(originOf(values, offsets), offsets, valid, 0, id, count, states)
  else if (width == 1) hashCells(values, 0, valid, 1, id, count, states)
  else if (width == 4) hashCells(values, 0, valid, 4, id, count, states)
  else if (width == 8) hashCells(values, 0, valid, 8, id, count, states)
  else hashCells(values, 0, valid, 16, id, count, states)
}

@inline function hashCells(values: u32, offsets: u32, valid: u32, width: u32, id: u32, count: u32, states: u32): void {
  for (let row: u32 = 0, state = states; row < count; row++, state += STATE_BYTES) {
    if (valid != 0 && load<u8>(valid + row) == 0) continue
    const value = values + (width == 0 ? at(offsets, row) : row * width)
    const length = width == 0 ? at(offsets, row + 1) - at(offsets, row) : width > 4 ? width : 0
    const short = width == 4 ? load<u32>(value) : width == 1 ? <u32>load<u8>(value) : length
    absorb(state, (<u64>short << 32) | id, value, length)
    store<u32>(state, load<u32>(state, 32) + 1 + (length + 7) / 8, 32)
  }
}

export function finishHashes(states: u32, count: u32, hashes: u32): void {
  const end = states + STATE_BYTES * count
  for (let state = states; state < end; state += STATE_BYTES) round(state, <u64>(8 * load<u32>(state, 32)) << 56)
  for (let half: u32 = 0; half < 2; half++) {
    for (let state = states, hash = hashes + 8 * half; state < end; state += STATE_BYTES, hash += 16) {
      const mixed = state + (half == 0 ? 16 : 8)
      store<u64>(mixed, load<u64>(mixed) ^ (half == 0 ? 0xee : 0xdd))
      round(state, 0)
      round(state, 0)
      round(state, 0)
      store<u64>(hash, load<u64>(state) ^ load<u64>(state, 8) ^ load<u64>(state, 16) ^ load<u64>(state, 24))
    }
  }
}
