import { gzipSync } from 'node:zlib'
import iconv from 'iconv-lite'
import { describe, expect, it } from 'vitest'
import { MAX_ENTRIES } from '../../../lib/formats/limits.js'
import { proposeReading } from '../../../lib/formats/propose.js'
import { fixture } from '../../support/scd2.js'
import { fileOf, optionsOf, readText } from '../text/read.js'
import { rowsOf, workbookOf, zipOf } from './handmade.js'

const refusal = (code, words) => ({ code, message: expect.stringContaining(words) })
const rowsIn = async (files, options) => (await readText(zipOf(files), options)).rows

it.each(['deflated.zip', 'stored.zip', 'zip64.zip', 'streamed.zip', 'rows.csv.zst', 'two-frames.csv.zst'])(
  '%s has its rows',
  async (name) => {
    const rows = Array.from({ length: 200 }, (_, index) => [`${index + 1}`, `Zoë ${index + 1}`])
    expect(await readText(fixture(`archives/${name}`), { pieceBytes: 500 })).toMatchObject({
      names: ['id', 'name'],
      rows,
      total: 0,
    })
  },
)

describe('an archive', () => {
  it.each([
    ['JSON Lines', '{"id":1,"v":"a"}\n'],
    ['a JSON document', '[{"id":1,"v":"a"}]'],
    ['gzip', gzipSync('id,v\n1,a\n')],
    ['UTF-16', iconv.encode('id,v\n1,a\n', 'utf-16le', { addBOM: true })],
    ['a workbook', workbookOf({ S: rowsOf(['id', 'v'], ['1', 'a']) })],
  ])('may hold %s', async (_, content) => {
    for (const stored of [true, false])
      expect((await readText(zipOf({ '../rows': content }, { stored }))).rows).toEqual([['1', 'a']])
  })

  it('may hold Parquet', async () => {
    const parquet = fixture('feeds/delta/feed/cdf-v00-v00.parquet')
    const { rows } = await readText(parquet)
    expect([rows.length > 0, await rowsIn({ 'a.parquet': parquet })]).toEqual([true, rows])
  })

  it('joins its parts by the names of their columns, and leaves out what is not data', async () => {
    const litter = {
      'out/': '',
      '__MACOSX/out/._1.csv': '\0\x05',
      '.DS_Store': '\0',
      'README.txt': 'Hello',
      'notes.pdf': '%PDF-',
      'out/0.csv': '',
    }
    const parts = { 'out/2.csv': 'V;ID\nb;2\n', 'out/1.csv': 'id,v\n1,a\n' }
    expect(await readText(zipOf({ ...litter, ...parts }))).toMatchObject({
      rows: [
        ['1', 'a'],
        ['2', 'b'],
      ],
      warnings: [],
    })
    expect(await rowsIn({ 'a.json': '{"id":1}\n{"id":2}', 'b.json': '{"v":"c","id":3}\n{"id":4}' })).toEqual([
      ['1', null],
      ['2', null],
      ['3', 'c'],
      ['4', null],
    ])
  })

  it('with several tables gives the one with the key, or the one that is named', async () => {
    const files = { 'parts.csv': 'part,size\na,3\n', 'x/orders (1).csv': 'order,sum,day\n1,2,3\n' }
    const chosen = await readText(zipOf(files), { expectedColumns: ['part'] })
    expect(chosen).toMatchObject({ rows: [['a', '3']], warnings: [{ code: 'file-passed-over' }] })
    await expect(rowsIn(files)).rejects.toMatchObject(refusal('several-tables', 'zip.files: "x/orders (1).csv"'))
    for (const pattern of ['x/orders (1).csv', 'Orders*'])
      expect(await rowsIn(files, { zip: { files: pattern } })).toEqual([['1', '2', '3']])
    await expect(rowsIn(files, { zip: { files: 'arts.csv' } })).rejects.toMatchObject(
      refusal('no-data-file', 'parts.csv'),
    )
  })

  it('does not pass over a part that has lost its header', async () => {
    const reading = rowsIn({ xaa: 'id,v\n1,a\n', xab: '2,b\n3,c\n' }, { expectedColumns: ['id'] })
    await expect(reading).rejects.toMatchObject({ code: 'several-tables' })
  })

  it('does not make one batch of the exports of different days unasked', async () => {
    const files = { 'a_2024-01-01.csv': 'id\n1\n', 'a_2024-01-02.csv': 'id\n2\n' }
    await expect(rowsIn(files)).rejects.toMatchObject(refusal('several-batches', 'zip.files: "*"'))
    expect(await rowsIn(files, { zip: { files: '*' } })).toEqual([['1'], ['2']])
  })

  it('has the encoding of its file proposed', async () => {
    const archive = zipOf({ 'a.csv': iconv.encode('name\nМосква\n', 'windows-1251') })
    expect((await proposeReading(fileOf(archive), optionsOf())).csv).toEqual({ encoding: 'windows-1251' })
  })

  it('passes on a failure of storage as it is', async () => {
    const file = fileOf(zipOf({ a: Buffer.alloc(2 ** 21, 'a\n') }, { stored: true }))
    const failure = new Error('The disk is gone')
    const read = (range) => (range.start > 0 ? Promise.reject(failure) : file.read(range))
    await expect(readText({ ...file, read })).rejects.toBe(failure)
  })
})

describe('is refused:', () => {
  const changed = (name, at) =>
    Buffer.from(fixture(`archives/${name}`).map((byte, index) => (index === at ? byte ^ 1 : byte)))
  const lines = gzipSync(Buffer.alloc(2 ** 24, '\n'))

  it.each([
    ['unknown-format', 'has a password', () => fixture('archives/password.zip')],
    ['unknown-format', 'other than Deflate', () => fixture('archives/bzip2.zip')],
    ['unknown-format', 'inside another', () => zipOf({ 'a.zip': zipOf({ 'a.csv': 'a\n1\n' }) })],
    [
      'unknown-format',
      'OpenDocument',
      () => zipOf({ mimetype: 'application/vnd.oasis.opendocument.spreadsheet' }, { stored: true }),
    ],
    ['no-data-file', 'no data file', () => zipOf({})],
    ['damaged-file', 'cut off', () => fixture('archives/deflated.zip').subarray(0, -10)],
    ['damaged-file', 'rows.csv is damaged', () => changed('stored.zip', 500)],
    ['damaged-file', 'rows.csv is damaged', () => changed('deflated.zip', 500)],
    ['damaged-file', 'cut-off zstd', () => fixture('archives/rows.csv.zst').subarray(0, -2)],
    ['damaged-file', 'cut-off zstd', () => changed('rows.csv.zst', 300)],
    ['expands-too-far', '500 times', () => fixture('archives/expands.csv.zst')],
    ['expands-too-far', '500 times', () => Buffer.concat([gzipSync('a\n'), ...Array(12).fill(lines)])],
    [
      'too-many-entries',
      '10000',
      () =>
        zipOf(Object.fromEntries(Array.from({ length: MAX_ENTRIES + 1 }, (_, name) => [name, ''])), { stored: true }),
    ],
  ])('%s, %s', async (code, words, make) => {
    await expect(readText(make())).rejects.toMatchObject(refusal(code, words))
  })

  it('an archive that states too large a size, before any of it is unpacked', async () => {
    const archive = zipOf({ a: 'a\n1\n' })
    archive.writeUInt32LE(2 ** 31, archive.indexOf('PK\x01\x02') + 24)
    await expect(readText(archive)).rejects.toMatchObject({ code: 'expands-too-far' })
  })
})
