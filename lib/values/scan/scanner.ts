import type { DataType } from '../../columns/types.js'

/** Writes the value of `bytes[start..end]`, which is not empty, at byte `at` of `out`, or returns false. */
export type Scanner = (bytes: Uint8Array, start: number, end: number, out: DataView, at: number) => boolean

export const POWERS_OF_TEN = Float64Array.from({ length: 19 }, (_, power) => Number(`1e${power}`))
export const DIGITS_IN_A_DOUBLE = 15

export function either(first: Scanner | undefined, second: Scanner | undefined): Scanner | undefined {
  if (!first || !second) return first ?? second
  return (bytes, start, end, out, at) => first(bytes, start, end, out, at) || second(bytes, start, end, out, at)
}

/** Writes a × b + c in 64 bits. The low word is exact, and taking it from the rounded sum leaves the high one. */
export function writeLong(out: DataView, at: number, a: number, b: number, c: number): void {
  const low = (Math.imul(a, b) + c) >>> 0
  out.setUint32(at, low, true)
  out.setInt32(at + 4, Math.floor((a * b + c - low) / 2 ** 32 + 0.5), true)
}

/** Writes a × b + c, which is below 10 ^ 18, as an integer of 4, 8 or 16 bytes. */
export function writeInteger(out: DataView, at: number, width: number, a: number, b: number, c: number): void {
  if (width === 4) out.setInt32(at, a * b + c, true)
  else writeLong(out, at, a, b, c)
  for (let extra = 8; extra < width; extra += 4) out.setInt32(at + extra, out.getInt8(at + 7) >> 7, true)
}

/** The digits that an `int`, a `long` or a `decimal` always has room for, and that `writeInteger` can write. */
export function safeDigits(type: DataType): number {
  return type.kind === 'decimal' ? Math.min(type.precision, 18) : type.kind === 'int' ? 9 : 18
}
