import { createHash } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, describe, expect, it } from 'vitest'
import { cellsOf } from '../../../lib/columns/cells.js'
import { sizeOf } from '../../../lib/columns/column.js'
import { typeName } from '../../../lib/columns/types.js'
import { StorageError } from '../../../lib/errors.js'
import { parquetSource } from '../../../lib/formats/parquet/source.js'
import { optionsOf } from '../text/read.js'
import { byteArrays, handmade, int32s, int64s, levels } from './handmade.js'
import { memoryFile, plainColumns, readSource, temporaryFolder, withArrow, writeSamples } from './support.js'

const folder = temporaryFolder()

describe('files from other writers', () => {
  let samples = []

  beforeAll(async () => {
    samples = await writeSamples(folder, 400)
  })

  it('give the values that were written, whole and in pieces', async () => {
    expect(samples).toHaveLength(18)
    for (const { name, bytes, expected } of samples) {
      for (const options of [{}, { pieceBytes: 30_000, chunkBytes: 9000 }]) {
        const found = await readSource(bytes, options)
        expect(found.problems, name).toEqual([])
        expect(plainColumns(found), name).toEqual(expected)
        expect(found.chunks.flatMap((chunk) => [...chunk.places])).toEqual(Array.from({ length: 400 }, (_, i) => i + 1))
      }
    }
  })

  it('have the narrowest Iceberg types that hold their values', async () => {
    const { fields } = await readSource(samples[0].bytes)
    expect(Object.fromEntries(fields.map(({ name, type }) => [name, typeName(type)]))).toMatchObject({
      int8: 'int',
      uint16: 'int',
      uint32: 'long',
      uint64: 'decimal(20,0)',
      float16: 'float',
      json: 'string',
      fixed: 'binary',
      uuid: 'uuid',
      null: 'string',
      time_ms: 'time',
      at_ms: 'timestamp',
      at_us: 'timestamptz',
      decimal38: 'decimal(38,1)',
      list: 'list<struct<x: long, names: list<string>>>',
      map: 'map<string, double>',
    })
  })

  it('cost one request to inspect and one to read when small', async () => {
    const file = memoryFile(samples[0].bytes)
    const layout = await parquetSource.inspect(file, optionsOf())
    await parquetSource.read(file, layout, layout.pieces[0], optionsOf(), async () => {})
    expect(file.requests).toHaveLength(2)
  })
})

describe('rare layouts', () => {
  it('reads levels that are packed from the most significant bit', async () => {
    const page = { entries: 4, levelEncoding: 4, body: [0b1001_0000, ...int32s(7, 8)] }
    const { columns } = await readSource(
      handmade([{ name: 'a', type: 'INT32', repetition_type: 'OPTIONAL' }], 4, [page]),
    )
    expect(cellsOf(columns[0])).toEqual([7, null, null, 8])
  })

  it('joins a list that goes on over several pages', async () => {
    const page = (reps, ...values) => ({
      entries: reps.length,
      body: [...levels(...reps), ...levels(...reps.map(() => 1)), ...int32s(...values)],
    })
    const pages = [page([0, 1], 1, 2), page([1], 3), page([1, 0], 4, 5), page([0], 6), page([1], 7)]
    const bytes = handmade([{ name: 'a', type: 'INT32', repetition_type: 'REPEATED' }], 3, pages)
    for (const pieceBytes of [1, 1000]) {
      expect(cellsOf((await readSource(bytes, { pieceBytes })).columns[0])).toEqual([[1, 2, 3, 4], [5], [6, 7]])
    }
  })

  it('reads doubles in ALP encoding', async () => {
    const [header, offsets, exponents] = [[0, 0, 10, ...int32s(2)], int32s(4), [1, 0, 0, 0]]
    const page = { entries: 2, encoding: 10, body: [...header, ...offsets, ...exponents, ...int64s(15n), 8, 0, 10] }
    const { columns } = await readSource(handmade([{ name: 'a', type: 'DOUBLE' }], 2, [page]))
    expect(cellsOf(columns[0])).toEqual([1.5, 2.5])
  })

  it('reads an enumeration as text', async () => {
    const element = { name: 'a', type: 'BYTE_ARRAY', converted_type: 'ENUM', repetition_type: 'REQUIRED' }
    const { columns } = await readSource(handmade([element], 1, [{ entries: 1, body: byteArrays([79, 75]) }]))
    expect(cellsOf(columns[0])).toEqual(['OK'])
  })
})

describe('large files', () => {
  const ROWS = 100_000
  const read = (name: string) => readFileSync(join(folder, name))

  beforeAll(() =>
    withArrow(
      `
import duckdb, os
os.chdir(sys.argv[1])
data = duckdb.sql("SELECT i AS id, md5(i::text) AS hash, repeat((i % 3)::text, 200) AS label, [i, i] AS pair FROM range(${ROWS}) t(i)").to_arrow_table()
pq.write_table(data, "one-group", data_page_size=2**15)
pq.write_table(data, "indexed", data_page_size=2**15, write_page_index=True)
pq.write_table(data, "many-groups", row_group_size=500)
duckdb.sql("COPY (FROM data) TO 'duckdb' (FORMAT parquet)")
wide = ", ".join(f"if(i % {n + 2} = 0, null, md5((i + {n})::text)) AS c{n}" for n in range(8))
duckdb.sql(f"COPY (SELECT i AS id, {wide} FROM range(40000) t(i)) TO 'wide' (FORMAT parquet, ROW_GROUP_SIZE 20480)")
duckdb.sql(f"COPY (SELECT i AS id, {wide}, if(i < 900, i::text, repeat('x', 5000)) AS s FROM range(20000) t(i)) TO 'wide-skewed' (FORMAT parquet)")
duckdb.sql("COPY (SELECT if(i < 900, i::text, repeat('x', 5000)) AS s FROM range(20000) t(i)) TO 'skewed' (FORMAT parquet)")
duckdb.sql("COPY (SELECT i AS id, repeat(md5(i::text), 20) AS s FROM range(30000) t(i)) TO 'long-page' (FORMAT parquet)")
pq.write_table(pq.read_table('long-page').append_column('flag', pa.array([True] * 30000)), 'short-pages', max_rows_per_page=10**6)`,
      folder,
    ),
  )

  const md5 = (number) => createHash('md5').update(String(number)).digest('hex')

  it.each(['one-group', 'indexed', 'many-groups', 'duckdb'])(
    '%s is cut into pieces of the size asked for',
    async (name) => {
      const [pieceBytes, chunkBytes] = [2 ** 22, 2 ** 19]
      const { layout, chunks, columns } = await readSource(read(name), { pieceBytes, chunkBytes })
      const estimate = layout.pieces.reduce((sum, piece) => sum + piece.bytes, 0)
      expect(estimate / sizeOf(columns)).toBeCloseTo(1, 0)
      expect(Math.max(...layout.pieces.map((piece) => piece.bytes))).toBeLessThan(1.5 * pieceBytes)
      expect(layout.pieces.length).toBeLessThan(10)
      expect(Math.max(...chunks.map((chunk) => sizeOf(chunk.columns)))).toBeLessThan(2 * chunkBytes)
      expect(chunks.length).toBeLessThan(80)
      expect(cellsOf(columns[0]).every((id, row) => id === BigInt(row))).toBe(true)
      expect(cellsOf(columns[3]).every((pair, row) => pair[1] === BigInt(row))).toBe(true)
      expect(columns[0].length).toBe(ROWS)
      expect(JSON.stringify(layout.details).length).toBeLessThan(50)
    },
  )

  it('leaves a wide row group whole if each column is one page, and fetches it once', async () => {
    const { file, layout, columns } = await readSource(read('wide'), { pieceBytes: 2 ** 20, chunkBytes: 2 ** 20 })
    expect(layout.pieces.map(({ end }) => end)).toEqual([20_480, 40_000])
    expect(file.fetched()).toBeLessThan(1.1 * file.size)
    const rows = Array.from({ length: 40_000 }, (_, row) => row)
    for (const n of [0, 7])
      expect(cellsOf(columns[n + 1])).toEqual(rows.map((row) => (row % (n + 2) ? md5(row + n) : null)))
  })

  it('unpacks a very long page once, and hands its rows over in small chunks', async () => {
    const { file, layout, chunks, columns } = await readSource(read('long-page'), {
      pieceBytes: 2 ** 20,
      chunkBytes: 2 ** 20,
    })
    expect(layout.pieces.length).toBe(1)
    expect(file.fetched()).toBeLessThan(1.1 * file.size)
    expect(Math.max(...chunks.map((chunk) => sizeOf(chunk.columns)))).toBeLessThan(2 ** 21)
    expect(cellsOf(columns[1])).toEqual(Array.from({ length: 30_000 }, (_, row) => md5(row).repeat(20)))
  })

  it('cuts a large group of short pages, though a small column of it is a single page', async () => {
    const { pieces } = await parquetSource.inspect(memoryFile(read('short-pages')), optionsOf({ pieceBytes: 2 ** 22 }))
    expect(pieces.length).toBeGreaterThan(3)
  })

  it.each([
    ['skewed', {}],
    ['wide-skewed', { pieceBytes: 2 ** 20 }],
  ])('keeps the chunks of %s small, though the estimate is far too low', async (name, options) => {
    const { layout, chunks, columns } = await readSource(read(name), { chunkBytes: 2 ** 20, ...options })
    expect([layout.pieces.length, columns[0].length]).toEqual([1, 20_000])
    expect(Math.max(...chunks.map((chunk) => sizeOf(chunk.columns)))).toBeLessThan(2 ** 21 + 5000)
  })

  it.each(['one-group', 'indexed'])('fetches little of %s for its last piece, and nothing unread', async (name) => {
    const options = optionsOf({ pieceBytes: 2 ** 19, unreadColumns: ['LABEL', 'pair'] })
    const layout = await parquetSource.inspect(memoryFile(read(name)), options)
    const file = memoryFile(read(name))
    await parquetSource.read(file, layout, layout.pieces.at(-1), options, async ({ columns }) => {
      expect(columns[2].valid).toEqual(new Uint8Array(columns[0].length))
    })
    expect(file.fetched()).toBeLessThan(file.size / 3)
    if (name === 'indexed') expect(file.requests.length).toBeLessThan(15)
  })

  it('fetches small row groups together', async () => {
    const { file, layout } = await readSource(read('many-groups'))
    expect(file.requests.length).toBeLessThanOrEqual(2 + 2 * layout.pieces.length)
  })

  it('passes on the errors of storage and of the caller', async () => {
    const [file, options] = [memoryFile(read('one-group')), optionsOf({ pieceBytes: 2 ** 22 })]
    const layout = await parquetSource.inspect(file, options)
    const error = new StorageError('down')
    for (let failAt = 0; failAt < 8; failAt++) {
      let calls = 0
      const failing = { ...file, read: (range) => (calls++ === failAt ? Promise.reject(error) : file.read(range)) }
      await expect(parquetSource.read(failing, layout, layout.pieces[1], options, async () => {})).rejects.toBe(error)
    }
    const own = new RangeError('mine')
    await expect(parquetSource.read(file, layout, layout.pieces[0], options, () => Promise.reject(own))).rejects.toBe(
      own,
    )
  })
})
