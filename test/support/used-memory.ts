import { allocate, recycling } from '../../lib/kernels/memory.js'

/** Runs a task on recycled memory that the task before has left full of other bytes. */
export async function onUsedMemory(taskBytes, task) {
  await recycling(taskBytes, async () => void allocate(4 * taskBytes).fill(0xa5))
  return recycling(taskBytes, task)
}
