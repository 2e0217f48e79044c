import { gzipSync } from 'node:zlib'
import { describe, expect, test } from 'vitest'
import { RefusalError } from '../../lib/errors.js'
import { merge } from '../../lib/run/merge.js'
import { scd2, scratch } from '../support/scd2.js'
import { numbered } from '../support/tables.js'

describe('keepGoing', () => {
  function exportsWithFaults() {
    const place = scratch()
    const texts = ['1,a', '1,a\n1,b', '1,c', '1,d,e', '1,f']
    const files = texts.map((rows, day) => place.write(`in/2024-01-0${day + 1}.csv`, `id,v\n${rows}\n`))
    return { ...place, files }
  }

  test('merges the batches around those that are refused, and lists these at the end', async () => {
    const { table, files } = exportsWithFaults()
    const events = []
    const error = await merge(table, files, {
      key: ['id'],
      keepGoing: true,
      onBatch: ({ version }) => events.push(version),
      onRefusal: ({ sources }) => events.push(sources[0]),
    }).catch((error) => error)
    expect(events).toEqual([1, files[1], 2, files[3], 3])
    expect(error).toBeInstanceOf(RefusalError)
    expect(error).toMatchObject({ code: 'batches-refused', problems: [{ file: files[1] }, { file: files[3] }] })
  })

  test('does not go past a wrong call', async () => {
    const { table, files } = exportsWithFaults()
    await expect(merge(table, files, { keepGoing: true })).rejects.toThrow('needs its key')
  })

  test('the command exits 1, and 0 once the files are mended', async () => {
    const { table, folder, files, write } = exportsWithFaults()
    const args = ['merge', table, `${folder}/in`, '--key', 'id', '--keep-going', '--json']
    const { status, stdout, stderr } = await scd2(args)
    expect([status, stdout.trim().split('\n').length]).toEqual([1, 3])
    for (const words of ['2 of 5 batches were refused', files[1], 'duplicate keys', files[3]])
      expect(stderr).toContain(words)
    for (const day of [2, 4]) write(`in/2024-01-0${day}.csv`, 'id,v\n1,b\n')
    expect((await scd2(args)).status).toBe(0)
  })
})

test('a small file that expands to much is not staged in memory', async () => {
  const { table, write } = scratch()
  const text = `id,v\n${numbered(3000, (id) => `${id},${'x'.repeat(4000)}`)}`
  const [{ rows, io }] = await merge(table, write('a.csv.gz', gzipSync(text)), { key: ['id'] })
  const [small] = await merge(`${table}2`, write('b.csv', 'id,v\n1,a\n'), { key: ['id'] })
  expect(rows).toBe(3000)
  // Writes to memory are not counted.
  expect(io.writes).toBeGreaterThan(small.io.writes)
})

test('millions of rows of one key are refused, and merge once the key tells them apart', async () => {
  const { table, write } = scratch()
  const file = write('a.csv.gz', gzipSync(`shop,id\n${numbered(2_400_000, (id) => `a,${id}`)}`, { level: 1 }))
  await expect(merge(table, file, { key: ['shop'] })).rejects.toMatchObject({
    code: 'too-many-rows-of-key',
    message: expect.stringContaining('shop="a"'),
  })
  const [{ actions }] = await merge(table, file, { key: ['shop', 'id'] })
  expect(actions.INSERT).toBe(2_400_000)
})
