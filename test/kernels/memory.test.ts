import { beforeEach, expect, test, vi } from 'vitest'

beforeEach(() => vi.resetModules())

const memory = () => import('../../lib/kernels/memory.js')

test.each([
  ['in recycled memory', 2 ** 20],
  ['partly in it', 2 ** 15],
  ['outside it', 16],
])('kernels give the same result on columns %s, whatever it held before', async (_, taskBytes) => {
  const { allocate, recycling } = await memory()
  const { cellsOf, columnOf } = await import('../../lib/columns/cells.js')
  const { encodeKeys } = await import('../../lib/columns/encode-keys.js')
  const { concat, take } = await import('../../lib/columns/gather.js')
  const { groupByKey } = await import('../../lib/columns/order.js')
  const type = { kind: 'string' }
  const cells = Array.from({ length: 2000 }, (_, row) => (row % 9 === 0 ? null : String(row * 7919).repeat(row % 4)))
  await recycling(taskBytes, async () => void allocate(5 * taskBytes).fill(0xff))
  await recycling(taskBytes, async () => {
    const column = concat(type, [columnOf(type, cells.slice(0, 700)), columnOf(type, cells.slice(700))])
    const sorted = cellsOf(take(column, groupByKey(encodeKeys([column])).order))
    expect(sorted).toEqual([...cells.filter((cell) => cell === null), ...cells.filter((cell) => cell !== null).sort()])
  })
})

test('what is lent is used again, unless something has been allocated after it', async () => {
  const { allocate, lend, recycling } = await memory()
  await recycling(1024, async () => {
    const place = () => allocate(64).byteOffset
    const lent = await lend(place, async (at) => at)
    expect(place()).toBe(lent)
    const later = await lend(place, async () => place())
    expect(place()).toBeGreaterThan(later)
  })
})

async function bufferOfNextTask() {
  const { allocate, recycling } = await memory()
  let buffer = null
  await recycling(1024, async () => {
    buffer = allocate(8).buffer
  })
  return buffer
}

test('a task gets the memory of the one before, unless that one failed', async () => {
  const { recycling } = await memory()
  const first = await bufferOfNextTask()
  expect(await bufferOfNextTask()).toBe(first)
  await expect(recycling(1024, () => Promise.reject(new Error('fault')))).rejects.toThrow('fault')
  expect(await bufferOfNextTask()).not.toBe(first)
})

test('a task that starts beside one that was given up on leaves its memory alone', async () => {
  const { allocate, recycling } = await memory()
  let held = new Uint8Array()
  void recycling(1024, () => {
    held = allocate(8).fill(1)
    return new Promise(() => {})
  })
  for (const _ of [1, 2]) await recycling(1024, async () => void allocate(8).fill(2))
  expect([...held]).toEqual(Array(8).fill(1))
})
