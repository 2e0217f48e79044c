/**
 * Large buffers. Fresh memory costs page faults and garbage collections, so a thread that runs one task at a time hands
 * each task the memory of the one before. That memory is WebAssembly's, so kernels work on it where it lies.
 */
import { type Kernels, kernelsIn, type Memory, newMemory, RESERVED_BYTES } from './webassembly.js'

/** Kernels may look a little past the end of an array. */
const MARGIN_BYTES = 64

/** About what a task allocates in all, as a multiple of its size. What does not fit is left to the garbage collector. */
const TASK_SIZES = 6
const MAX_BYTES = 2 ** 30

/** Memory that is never touched costs nothing. */
const MIN_SPARE_BYTES = 32 * 2 ** 20

export interface Space {
  kernels: Kernels
  buffer: ArrayBuffer
  bytes: number
  /** Where the next allocation starts. */
  used: number
}

let memory: Memory | undefined
let active: Space | undefined
let spare: Space | undefined
let trusted = true

export const aligned = (bytes: number) => Math.ceil(bytes / 16) * 16

export function hasRoom(space: Space, bytes: number): boolean {
  return space.used + bytes + MARGIN_BYTES <= space.bytes
}

/** The running task's memory, if it has this many bytes left. */
export function recycledWith(bytes: number): Space | undefined {
  return active && hasRoom(active, bytes) ? active : undefined
}

/** Where a kernel works on copies, when there is no task or its memory is full. Nothing is allocated from it. */
export function spareWith(bytes: number): Space {
  if (!spare || !hasRoom(spare, bytes))
    spare = spaceIn(newMemory(Math.max(MIN_SPARE_BYTES, bytes + Math.min(bytes / 2, MAX_BYTES / 8))))
  return spare
}

function spaceIn(memory: Memory): Space {
  const { buffer } = memory
  const kernels = kernelsIn(memory)
  if (kernels.reserved.value > RESERVED_BYTES) throw new Error("The kernels' tables outgrow their room")
  return { kernels, buffer, bytes: buffer.byteLength, used: RESERVED_BYTES }
}

/** Memory that is not cleared, and is aligned to 8 at least. Within `recycling` it lasts only as long as the task. */
export function allocate(bytes: number): Uint8Array {
  const recycled = recycledWith(bytes)
  if (!recycled) return allocateLasting(bytes)
  recycled.used += aligned(bytes)
  return new Uint8Array(recycled.buffer, recycled.used - aligned(bytes), bytes)
}

/** Like `allocate`, for what is kept from one task to the next. */
export function allocateLasting(bytes: number): Uint8Array {
  return new Uint8Array(Buffer.allocUnsafeSlow(bytes).buffer, 0, bytes)
}

export function allocateInt32s(length: number): Int32Array {
  const { buffer, byteOffset } = allocate(4 * length)
  return new Int32Array(buffer, byteOffset, length)
}

export function allocateFloats(length: number): Float64Array {
  const { buffer, byteOffset } = allocate(8 * length)
  return new Float64Array(buffer, byteOffset, length)
}

/** What `make` allocates lasts only until `use` is done. It is then used again, unless more has been allocated meanwhile. */
export async function lend<T, R>(make: () => T, use: (made: T) => Promise<R>): Promise<R> {
  const space = active
  const start = space?.used ?? 0
  const made = make()
  const end = space?.used
  const result = await use(made)
  if (space && space.used === end) space.used = start
  return result
}

/** Runs a task that has its thread to itself, and whose results do not hold on to what it allocates. */
export async function recycling<T>(taskBytes: number, task: () => Promise<T>): Promise<T> {
  // A task that failed or was given up on may still have reads under way, which write to its memory.
  if (active) trusted = false
  if (!trusted) return task()
  memory ??= newMemory(RESERVED_BYTES + Math.min(TASK_SIZES * taskBytes, MAX_BYTES))
  active = spaceIn(memory)
  try {
    return await task()
  } catch (error) {
    trusted = false
    throw error
  } finally {
    active = undefined
  }
}
