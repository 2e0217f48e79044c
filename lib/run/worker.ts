import { type MessagePort, parentPort, workerData } from 'node:worker_threads'
import { detailsOf } from '../errors.js'
import { recycling } from '../kernels/memory.js'
import { openStorage } from '../storage/open.js'
import { type Call, TASK_STEPS } from './executor.js'
import type { Reply } from './threads.js'

const port = parentPort as MessagePort

port.on('message', async ({ step, task }: Call) => {
  let reply: Reply = {}
  try {
    await recycling(workerData.taskBytes, () => TASK_STEPS[step](task, openStorage))
  } catch (thrown) {
    const { name, message, stack } = thrown instanceof Error ? thrown : new Error(String(thrown))
    reply = { error: { name, message, stack, details: detailsOf(thrown) } }
  }
  port.postMessage(reply)
})
