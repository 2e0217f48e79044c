import { gzipSync } from 'node:zlib'
import { describe, expect, it } from 'vitest'
import { cellsOf, columnOf } from '../../../lib/columns/cells.js'
import { LONG } from '../../../lib/columns/types.js'
import { RefusalError } from '../../../lib/errors.js'
import { MAX_CELL_BYTES, MAX_COLUMNS, MAX_DEPTH, MAX_PAGE_BYTES } from '../../../lib/formats/limits.js'
import { writeParquet } from '../../../lib/formats/parquet/write.js'
import { byteArrays, handmade, int32s, int64s, levels, run } from './handmade.js'
import { readSource } from './support.js'

const column = (type: string, more = {}) => ({ name: 'a', type, repetition_type: 'REQUIRED', ...more })
const single = (element, entries: number, body, page = {}, meta = {}) =>
  handmade([element], entries, [{ entries, body, ...page }], meta)
const timestamp = (unit: string) =>
  column('INT64', { logical_type: { type: 'TIMESTAMP', isAdjustedToUTC: true, unit } })
const decimal = (type: string, precision: number) => column(type, { converted_type: 'DECIMAL', precision, scale: 0 })
const TEXT = column('BYTE_ARRAY', { converted_type: 'UTF8' })
const RLE_DICTIONARY = 8

describe('rows that cannot be kept', () => {
  const int96 = (nanos: bigint) => [...int64s(nanos), ...int32s(2_440_588)]
  const time = column('INT32', { converted_type: 'TIME_MILLIS' })

  it.each([
    ['nanoseconds', timestamp('NANOS'), int64s(-2000n, 1001n, 0n), [-2n, 0n]],
    ['nanoseconds', column('INT96'), [3000n, 1n, 0n].flatMap(int96), [3n, 0n]],
    ['too far from 1970', timestamp('MILLIS'), int64s(-1n, 2n ** 62n, 1n), [-1000n, 1000n]],
    ['not within a day', time, int32s(0, -1, 86_399_999), [0n, 86_399_999_000n]],
    ['more digits', decimal('INT32', 2), int32s(99, -100, -99), [99n, -99n]],
    ['more digits', decimal('INT64', 18), int64s(10n ** 18n - 1n, 10n ** 18n, 0n), [10n ** 18n - 1n, 0n]],
    [
      'more digits',
      decimal('BYTE_ARRAY', 9),
      byteArrays(Array(20).fill(255), [1, ...Array(8).fill(0)], [0, 200]),
      [-1n, 200n],
    ],
    ['not valid UTF-8', TEXT, byteArrays([0xc3, 0xa9], [0xff, 0xfe], []), ['é', '']],
  ])('%s, case %#', async (fault, element, body, kept) => {
    const { columns, chunks, problems } = await readSource(single(element, 3, body))
    expect(problems).toEqual([{ place: 2, message: expect.stringMatching(`^column "a": .*${fault}`) }])
    expect(cellsOf(columns[0])).toEqual(kept)
    expect([...chunks[0].places]).toEqual([1, 3])
  })

  it('finds a character that is split over two values', async () => {
    const { problems } = await readSource(single(TEXT, 2, byteArrays([0xc3], [0xa9])))
    expect(problems.map(({ place }) => place)).toEqual([1, 2])
  })

  it('cuts nanoseconds towards the past where asked to', async () => {
    const bytes = single(timestamp('NANOS'), 3, int64s(1999n, -1n, -1000n))
    expect(cellsOf((await readSource(bytes, { cutNanoseconds: ['A'] })).columns[0])).toEqual([1n, -1n, -1n])
  })

  it('lists the first bad rows and counts the rest', async () => {
    const { problems, total, chunks } = await readSource(single(timestamp('NANOS'), 50, int64s(...Array(50).fill(1n))))
    expect([problems.length, total, chunks.length]).toEqual([10, 50, 0])
  })

  it('names the row of a bad value inside a list', async () => {
    const body = [...levels(0, 0, 1, 0, 1), ...levels(0, 1, 1, 1, 1), ...byteArrays([65], [66], [67], [0xff])]
    const bytes = handmade([{ ...TEXT, repetition_type: 'REPEATED' }], 3, [{ entries: 5, body }])
    const { problems, columns } = await readSource(bytes)
    expect(problems.map(({ place }) => place)).toEqual([3])
    expect(cellsOf(columns[0])).toEqual([[], ['A', 'B']])
  })

  it('refuses a map with a null key', async () => {
    const entries = { name: 'key_value', repetition_type: 'REPEATED', num_children: 2 }
    const member = (name: string) => column('INT32', { name, repetition_type: 'OPTIONAL' })
    const elements = [{ name: 'a', converted_type: 'MAP', num_children: 1 }, entries, member('key'), member('value')]
    const body = [...levels(0, 0), ...levels(2, 1), ...int32s(7)]
    const { problems, columns } = await readSource(handmade(elements, 2, [{ entries: 2, body }]))
    expect(problems).toEqual([{ place: 2, message: expect.stringContaining('null key') }])
    expect(cellsOf(columns[0])).toEqual([[[7, 7]]])
  })

  it('refuses a cell past the limit', async () => {
    const body = Buffer.concat([Buffer.from(int32s(MAX_CELL_BYTES + 1)), Buffer.alloc(MAX_CELL_BYTES + 1)])
    const bytes = single(TEXT, 1, gzipSync(body), { size: body.length }, { codec: 'GZIP' })
    expect((await readSource(bytes)).problems).toEqual([{ place: 1, message: expect.stringContaining('over 16 MiB') }])
  })
})

describe('files that cannot be read', () => {
  const good = writeParquet([{ id: 1, name: 'a', type: LONG }], [columnOf(LONG, [1n, 2n])], { pageRows: 8 }).bytes
  const nest = (depth: number) => [...Array(depth).fill({ name: 'a', num_children: 1 }), column('INT32')]
  const list = { ...TEXT, repetition_type: 'REPEATED' }
  const bomb = [...byteArrays([...run(0, 1), ...run(1, 99_999)], run(1, 100_000)), 1, ...run(0, 100_000)]
  const dictionary = { dictionary: true, entries: 1, body: byteArrays(Array(100_000).fill(65)) }

  it.each([
    ['too short', new Uint8Array(3)],
    ['cut short', good.subarray(0, -20)],
    ['encrypted', good.with(-1, 69)],
    ['footer is longer', good.with(-6, 1)],
    ['column "a".*checksum', good.with(35, good[35] ^ 1)],
    ['LZO compression', single(column('INT32'), 1, int32s(1), {}, { codec: 'LZO' })],
    ['unknown encoding', single(column('INT32'), 1, int32s(1), { encoding: 99 })],
    ['no decimal\\(39,0\\).*`drop`', single(decimal('BYTE_ARRAY', 39), 1, byteArrays([1]))],
    ['struct with no fields', handmade([{ name: 'a', num_children: 0 }], 0, [])],
    ['two fields of one name', handmade([{ name: 's', num_children: 2 }, TEXT, TEXT], 0, [])],
    ['over 10000 columns', handmade(Array(MAX_COLUMNS + 1).fill(TEXT), 0, [])],
    ['nested over 64', handmade(nest(MAX_DEPTH + 1), 0, [])],
    ['nested over 64', handmade(nest(1000), 0, [])],
    ['page holds over 512 MiB', single(TEXT, 1, [1], { size: MAX_PAGE_BYTES + 1 }, { codec: 'GZIP' })],
    ['page holds over \\d+ values', single(TEXT, 2 ** 29, [1])],
    ['compressed page', single(TEXT, 1, gzipSync(Buffer.alloc(9999)), { size: 4 }, { codec: 'GZIP' })],
    ['compressed page', single(TEXT, 1, [0x80, 0x80, 0x80, 0x40, 0], { size: 2 ** 27 }, { codec: 'SNAPPY' })],
    ['missing from its dictionary', single(TEXT, 1, [1, ...run(1, 1)], { encoding: RLE_DICTIONARY })],
    ['fewer values', single(TEXT, 2, byteArrays([65]))],
    ['ends too soon', single(column('INT64'), 2, int64s(1n))],
    ['differ in number', handmade([column('INT32')], 1, [{ entries: 2, body: int32s(1, 2) }])],
    ['more values than rows', handmade([list], 1, [{ entries: 2, body: [...levels(0, 0), ...levels(0, 0)] }])],
    [
      'page holds over 512 MiB',
      handmade([list], 1, [dictionary, { entries: 1e5, encoding: RLE_DICTIONARY, body: bomb }]),
    ],
  ])('%s, case %#', async (reason, bytes) => {
    const error = await readSource(bytes).catch((thrown) => thrown)
    expect(error).toBeInstanceOf(RefusalError)
    expect(error.message).toMatch(new RegExp(`^data.parquet.*${reason}`))
  })

  it('reads a column at the deepest nesting allowed', async () => {
    const { columns } = await readSource(handmade(nest(MAX_DEPTH), 1, [{ entries: 1, body: int32s(5) }]))
    expect(cellsOf(columns[0]).flat(MAX_DEPTH)).toEqual([5])
  })

  it('lets an unread column be of any type and codec', async () => {
    const bytes = single(decimal('BYTE_ARRAY', 76), 2, [1], {}, { codec: 'LZO' })
    const { fields, columns } = await readSource(bytes, { unreadColumns: ['a'] })
    expect([fields[0].name, cellsOf(columns[0])]).toEqual(['a', [null, null]])
  })
})
