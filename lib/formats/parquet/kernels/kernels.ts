import { bytesOf, int32sOf } from '../../../columns/column.js'
import { growTo, instantiate, newMemory } from '../../../kernels/webassembly.js'
import type { ByteSink } from '../bytes.js'
import type { Values } from '../values.js'
import { COMPILED } from './compiled.js'

// The loops that touch every byte of a file, in WebAssembly. hysnappy allocates each page anew and JavaScript moves
// four bytes at a time; together they took half the time of reading a file.
// What these functions return is borrowed: the next call overwrites it, unless it went through `keep`.

interface Kernels {
  heap: { value: number }
  uncompress(from: number, fromEnd: number, start: number, end: number): number
  compress(from: number, length: number, to: number): number
  splitArrays(from: number, end: number, limit: number, data: number, offsets: number): number
  joinArrays(data: number, offsets: number, count: number, to: number): void
}

const SPARE_BYTES = 64

/** Enough for most pages. Growing makes V8 check every typed array in this thread from then on. */
const INITIAL_BYTES = 32 * 2 ** 20

const space = newMemory(INITIAL_BYTES)
const kernels = instantiate<Kernels>(COMPILED, space)
const HEAP = kernels.heap.value
let memory = new Uint8Array(space.buffer)

/** The `size` bytes that Snappy's elements stand for, unless they are malformed or stand for another number. */
export function uncompressSnappy(elements: Uint8Array, size: number): Uint8Array | undefined {
  const from = after(HEAP, size)
  place(elements, from, 0)
  return kernels.uncompress(from, from + elements.length, HEAP, HEAP + size) ? borrow(HEAP, size) : undefined
}

export function compressSnappy(bytes: Uint8Array): Uint8Array {
  const to = place(bytes, HEAP, 32 + Math.ceil((7 * bytes.length) / 6))
  return memory.subarray(to, kernels.compress(HEAP, bytes.length, to) >>> 0)
}

/** Up to `limit` plain byte arrays, as many as there are whole. `bytes` may be borrowed. */
export function splitArrays(bytes: Uint8Array, limit: number): Values & { offsets: Int32Array } {
  const size = bytes.length
  const from = isBorrowed(bytes) ? bytes.byteOffset : HEAP
  const data = after(from, size)
  const offsets = after(data, size)
  if (!isBorrowed(bytes)) place(bytes, from, 0)
  reserve(after(offsets, size + 4))
  const length = kernels.splitArrays(from, from + size, limit, data, offsets)
  const ends = int32sOf(borrow(offsets, 4 * (length + 1)))
  return { length, data: borrow(data, ends[length]), offsets: ends }
}

/** The values between the first and the last of `offsets`, as plain byte arrays. */
export function joinArrays(data: Uint8Array, offsets: Int32Array): Uint8Array {
  const count = offsets.length - 1
  const values = data.subarray(offsets[0], offsets[count])
  const size = values.length + 4 * count
  const ends = place(values, HEAP, 0)
  const to = place(bytesOf(offsets), ends, size)
  kernels.joinArrays(HEAP, ends, count, to)
  return borrow(to, size)
}

/** Moves borrowed bytes to the end of `store`. Others stay where they are. */
export function keep(bytes: Uint8Array, store: ByteSink): Uint8Array {
  if (!isBorrowed(bytes)) return bytes
  store.claim(-store.length & 3)
  store.append(bytes)
  return store.bytes.subarray(store.length - bytes.length, store.length)
}

function isBorrowed(bytes: Uint8Array): boolean {
  return bytes.buffer === memory.buffer
}

function borrow(start: number, length: number): Uint8Array {
  return memory.subarray(start, start + length)
}

/** Where the next buffer may start. */
function after(start: number, length: number): number {
  return Math.ceil((start + length + SPARE_BYTES) / 16) * 16
}

/** Copies bytes in, and returns the start of `room` more after them. */
function place(bytes: Uint8Array, at: number, room: number): number {
  const next = after(at, bytes.length)
  reserve(after(next, room))
  memory.set(bytes, at)
  return next
}

function reserve(end: number): void {
  if (end <= memory.length) return
  growTo(space, end)
  memory = new Uint8Array(space.buffer)
}
