// Parquet's plain byte arrays, in AssemblyScript: each value follows its length in four bytes.

/** Moves 16 bytes at a time and overruns, as other loops here do. So every buffer has 64 spare bytes after it. */
export function copyOver(from: u32, to: u32, length: u32): void {
  v128.store(to, v128.load(from))
  v128.store(to, v128.load(from, 16), 16)
  for (let i: u32 = 32; i < length; i += 16) v128.store(to + i, v128.load(from + i))
}

/** Moves up to `limit` values together and writes their offsets. Returns how many lay wholly before `end`. */
export function splitArrays(from: u32, end: u32, limit: u32, data: u32, offsets: u32): u32 {
  let count: u32 = 0
  let size: u32 = 0
  store<u32>(offsets, 0)
  while (count < limit && end - from >= 4) {
    const length = load<u32>(from)
    from += 4
    if (length > end - from) break
    copyOver(from, data + size, length)
    from += length
    size += length
    store<u32>(offsets + 4 * ++count, size)
  }
  return count
}

/** The reverse. `data` is where the first value starts, whatever its offset. */
export function joinArrays(data: u32, offsets: u32, count: u32, to: u32): void {
  for (let at = offsets; at < offsets + 4 * count; at += 4) {
    const length = load<u32>(at, 4) - load<u32>(at)
    store<u32>(to, length)
    copyOver(data, to + 4, length)
    data += length
    to += 4 + length
  }
}
