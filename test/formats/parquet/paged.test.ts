import { describe, expect, it } from 'vitest'
import { cellsOf, columnOf } from '../../../lib/columns/cells.js'
import { INT, LONG, STRING } from '../../../lib/columns/types.js'
import { StorageError } from '../../../lib/errors.js'
import { openPaged } from '../../../lib/formats/parquet/paged.js'
import { writeParquet } from '../../../lib/formats/parquet/write.js'
import { seeded } from '../../support/random.js'
import { everyField, memoryFile, randomColumns } from './support.js'

const fields = everyField()

describe.each([
  ['varied', {}],
  ['repetitive', { distinct: 30 }],
  ['never null', { nullsIn: 0 }],
  ['equal', { distinct: 1, nullsIn: 0 }],
  ['always null', { nullsIn: 1 }],
])('a paged file of %s values', (_, options) => {
  const columns = randomColumns(fields, 300, options)
  const cells = columns.map(cellsOf)
  const { bytes } = writeParquet(fields, columns, { pageRows: 4, metadata: { é: 'ü' } })

  it('is read whole with one request', async () => {
    const file = memoryFile(bytes)
    const paged = await openPaged(file)
    expect(paged).toMatchObject({ rows: 300, metadata: { é: 'ü' }, fields })
    expect((await paged.read(fields)).map(cellsOf)).toEqual(cells)
    expect(file.requests).toHaveLength(1)
  })

  it('gives any span or set of rows, also to reads that overlap in time', async () => {
    const paged = await openPaged(memoryFile(bytes))
    const random = seeded(5)
    const all = [...cells[0].keys()]
    const spans = [0, 31, 32, 100, 299].flatMap((start) => [0, 1, 70].map((n) => [start, Math.min(300, start + n)]))
    const sets = [2, 10, 100, 1e9].map((step) => all.filter(() => random(step) === 0))
    const cases = [
      ...spans.map(([start, end]) => [{ start, end }, all.slice(start, end)]),
      ...sets.map((rows) => [Int32Array.from(rows), rows]),
    ]
    await Promise.all(
      cases.map(async ([selection, rows]) => {
        const found = await paged.read(fields, selection)
        expect(found.map(cellsOf)).toEqual(cells.map((column) => rows.map((row) => column[row])))
      }),
    )
  })
})

describe('openPaged', () => {
  const pair = [
    { id: 1, name: 'id', type: LONG },
    { id: 2, name: 'city', type: STRING },
  ]
  const columns = [
    ...randomColumns([pair[0]], 50_000, { nullsIn: 0 }),
    ...randomColumns([pair[1]], 50_000, { distinct: 100 }),
  ]
  const { bytes } = writeParquet(pair, columns, { pageRows: 1000 })

  it('fetches the tail, then only the pages that hold the rows, and a dictionary once', async () => {
    const file = memoryFile(bytes)
    const paged = await openPaged(file)
    const tail = file.fetched()
    await paged.read([pair[0]], Int32Array.of(5, 6, 30_500))
    expect(file.requests).toHaveLength(3)
    expect(file.fetched() - tail).toBeLessThan(2 * 8100)
    await paged.read([pair[1]], Int32Array.of(9000))
    expect(file.requests).toHaveLength(5)
    await paged.read([pair[1]], Int32Array.of(7000))
    expect(file.requests).toHaveLength(6)
  })

  it('matches by id, widens, and reads an absent column as null', async () => {
    const written = writeParquet([{ id: 4, name: 'old', type: INT }], [columnOf(INT, [-1, null])], { pageRows: 8 })
    const paged = await openPaged(memoryFile(written.bytes))
    const asked = [
      { id: 5, name: 'old', type: STRING },
      { id: 4, name: 'new', type: LONG },
    ]
    expect((await paged.read(asked)).map(cellsOf)).toEqual([
      [null, null],
      [-1n, null],
    ])
  })

  it('reads a file with no rows', async () => {
    const paged = await openPaged(memoryFile(writeParquet(pair, randomColumns(pair, 0), { pageRows: 8 }).bytes))
    expect((await paged.read(pair)).map(cellsOf)).toEqual([[], []])
  })

  it.each([Int32Array.of(3, 2), Int32Array.of(3, 3), Int32Array.of(50_000), { start: -1, end: 2 }])(
    'refuses the selection %o',
    async (selection) => {
      await expect((await openPaged(memoryFile(bytes))).read(pair, selection)).rejects.toThrow('must ascend')
    },
  )

  it('names a file that is cut short or altered', async () => {
    await expect(openPaged(memoryFile(bytes.subarray(0, -1)))).rejects.toThrow(/data.parquet is damaged.*cut short/)
    const paged = await openPaged(memoryFile(bytes.with(500, bytes[500] ^ 1)))
    await expect(paged.read(pair)).rejects.toThrow(/data.parquet is damaged.*checksum/)
  })

  it('passes on a fault of storage', async () => {
    const error = new StorageError('down')
    await expect(openPaged({ ...memoryFile(bytes), read: () => Promise.reject(error) })).rejects.toBe(error)
  })
})
