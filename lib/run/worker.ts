import { type MessagePort, parentPort, workerData } from 'node:worker_threads'
import { detailsOf } from '../errors.js'
import { recycling } from '../kernels/memory.js'
import { openStorage } from '../storage/open.js'
import { CODE, inThisThread } from './executor.js'
import type { Call, Reply } from './threads.js'

const port = parentPort as MessagePort
const executor = inThisThread(openStorage)
const preload: (keyof typeof CODE)[] = workerData.preload
void Promise.all(preload.map((name) => CODE[name]())).then(() => port.postMessage('loaded'))

port.on('message', async ({ kind, task }: Call) => {
  try {
    const result = await recycling(workerData.taskBytes, () => executor.call(kind, task))
    port.postMessage({ result } satisfies Reply, [...new Set(buffersIn(result))])
  } catch (thrown) {
    const { name, message, stack } = thrown instanceof Error ? thrown : new Error(String(thrown))
    port.postMessage({ error: { name, message, stack, details: detailsOf(thrown) } } satisfies Reply)
  }
})

/** A result's arrays are handed over, not copied. */
function buffersIn(value: unknown): ArrayBuffer[] {
  if (ArrayBuffer.isView(value)) return [value.buffer as ArrayBuffer]
  return typeof value === 'object' && value !== null ? Object.values(value).flatMap(buffersIn) : []
}
