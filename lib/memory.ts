/**
 * Large buffers. Fresh memory costs page faults and garbage collections, which together took a third of a merge. So a
 * thread that runs one task at a time hands each task the memory of the one before.
 */

/** Pages that are never touched cost nothing. What does not fit is left to the garbage collector. */
const RECYCLED_BYTES = 192 * 2 ** 20

let recycled: ArrayBufferLike | undefined
let used = RECYCLED_BYTES
let trusted = true

/** Memory that is not cleared, and is aligned to 16. Within `recycling` it lasts only as long as the task. */
export function allocate(bytes: number): Uint8Array {
  if (!recycled || used + bytes >= RECYCLED_BYTES) return allocateLasting(bytes)
  const memory = new Uint8Array(recycled, used, bytes)
  used += (bytes + 15) & ~15
  return memory
}

/** Like `allocate`, for what is kept from one task to the next. */
export function allocateLasting(bytes: number): Uint8Array {
  return new Uint8Array(Buffer.allocUnsafeSlow(bytes).buffer, 0, bytes)
}

export function allocateInt32s(length: number): Int32Array {
  const { buffer, byteOffset } = allocate(4 * length)
  return new Int32Array(buffer, byteOffset, length)
}

/** Runs a task that has its thread to itself, and whose results do not hold on to what it allocates. */
export async function recycling(task: () => Promise<void>): Promise<void> {
  if (!trusted) return task()
  recycled ??= allocateLasting(RECYCLED_BYTES).buffer
  used = 0
  try {
    await task()
  } catch (error) {
    // Some of a failed task's reads may still be under way, and write to its memory.
    trusted = false
    throw error
  } finally {
    used = RECYCLED_BYTES
  }
}
