import { describe, expect, it } from 'vitest'
import { groupBatches, listSources } from '../../lib/sources/batches.js'
import { memoryStorage } from '../../lib/storage/memory.js'

const MODIFIED = '2030-01-01T00:00:00Z'
const fileAt = (uri, modified = MODIFIED) => ({
  uri,
  size: 1,
  etag: '',
  modifiedMs: Date.parse(modified),
  folderValues: {},
})
const group = (files, options = {}) => groupBatches(files, { mode: 'snapshot', timeZone: 'UTC', ...options })

let buckets = 0
/** Lists sources in a new bucket in memory. A key that ends with `!` is an empty object. */
async function listed(keys, ...sources) {
  const bucket = `s3://bucket-${++buckets}`
  for (const key of keys)
    await memoryStorage(bucket).write(key.replace('!', ''), new Uint8Array(Number(!key.endsWith('!'))))
  return listSources(
    sources.map((source) => bucket + source),
    memoryStorage,
  )
}
const keysOf = (files) => files.map(({ uri }) => uri.split('/').slice(3).join('/'))

describe('listing', () => {
  it('takes a prefix as a folder, and skips what is not data', async () => {
    const noise = [
      'day1!',
      'day1/!',
      'day1/_SUCCESS!',
      'day1/.a.crc',
      'day1/_temporary/0/a',
      'day1/x_$folder$!',
      'day10/a',
    ]
    const files = await listed([...noise, 'day1/part-10', 'day1/part-2', 'day1/empty!'], '/day1')
    expect(keysOf(files)).toEqual(['day1/empty', 'day1/part-2', 'day1/part-10'])
  })

  it('takes a hidden file that is named, a whole bucket, and each file once', async () => {
    const files = await listed(['_a', 'c=1/b'], '/c=1/b', '', '/_a', '/c=1/')
    expect(keysOf(files)).toEqual(['_a', 'c=1/b'])
    expect(files[1].folderValues).toEqual({ c: '1' })
  })

  it.each(['/missing', '/only'])('refuses %s', async (source) => {
    await expect(listed(['only/_SUCCESS'], source)).rejects.toMatchObject({ name: 'RefusalError' })
  })

  it('reads the folders below the source as values', async () => {
    const [file] = await listed(
      ['run=1/city=S%C3%A3o %2F 100%/zip=__HIVE_DEFAULT_PARTITION__/x/eq=a+b=c/f=1.csv'],
      '/run=1',
    )
    expect(file.folderValues).toEqual({ city: 'São / 100%', zip: null, eq: 'a+b=c' })
  })
})

describe('the time of a file', () => {
  it.each([
    ['customers_2024-05-01.csv', '2024-05-01T00:00:00Z'],
    ['customers20240501.csv.gz', '2024-05-01T00:00:00Z'],
    ['c_2024-05-01T063000.csv', '2024-05-01T06:30:00Z'],
    ['c_2024-05-01T06:30:00+02:00.csv', '2024-05-01T04:30:00Z'],
    ['c_2024-05-01T06-30-00Z.csv', '2024-05-01T06:30:00Z'],
    ['c 2024_05_01 06.30.csv', '2024-05-01T06:30:00Z'],
    ['c_20240501_0630.csv', '2024-05-01T06:30:00Z'],
    ['part-2024-05-01.csv', '2024-05-01T00:00:00Z'],
    ['20240501063000.csv', '2024-05-01T06:30:00Z'],
    ['20240501-063000123.csv', '2024-05-01T06:30:00.123000Z'],
    ['20240501-201005123.csv', '2024-05-01T20:10:05.123000Z'],
    ['c_2024-05-01_0001.csv', '2024-05-01T00:00:00Z'],
    ['c_2024-05-01_12.csv', '2024-05-01T00:00:00Z'],
    ['c_2024-05-01-000000000003.csv', '2024-05-01T00:00:00Z'],
    ['c_2024-04-01_2024-05-01.csv', '2024-05-01T00:00:00Z'],
    ['c_20240401-20240501.csv', '2024-05-01T00:00:00Z'],
    ['c 1 May 2024.csv', '2024-05-01T00:00:00Z'],
    ['2020-01-01/c_2024-05-01.csv', '2024-05-01T00:00:00Z'],
    ['20240501_063000_00012_ab3de_bucket-00000', '2024-05-01T06:30:00Z'],
  ])('is in the name %s', (path, at) =>
    expect(group([fileAt(`/in/${path}`)])).toMatchObject([{ at, timeSource: 'name' }]),
  )

  it.each([
    ['2024-05-01/a.csv', '2024-05-01T00:00:00Z'],
    ['2020-01-01/20240501/crm/customers/a.csv', '2024-05-01T00:00:00Z'],
    ['dt=2024-05-01/country=DE/a.csv', '2024-05-01T00:00:00Z'],
    ['dt=2024-05-01/hour=6/a.csv', '2024-05-01T06:00:00Z'],
    ['ts=2024-05-01 06%3A30%3A00/a.csv', '2024-05-01T06:30:00Z'],
    ['2024-05-01/01/a.csv', '2024-05-01T00:00:00Z'],
    ['2024/05/01/a.csv', '2024-05-01T00:00:00Z'],
    ['2024/05/01/06/a.csv', '2024-05-01T06:00:00Z'],
    ['year=2024/month=5/day=1/shard=7/a.csv', '2024-05-01T00:00:00Z'],
    ['export_2024-05-01/part-0.csv', '2024-05-01T00:00:00Z'],
    ['dt=2024-05-01/20240607_063000_00012_ab3de_bucket-00000', '2024-05-01T00:00:00Z'],
  ])('is in the folders %s', (path, at) =>
    expect(group([fileAt(`/in/${path}`)])).toMatchObject([{ at, timeSource: 'folder' }]),
  )

  it.each([
    'LOAD00000001.csv',
    'part-00000-20240501-1c2d-4e5f-8a9b-20240501abcd-c000.snappy.parquet',
    'c_ab20240501cdef0123456789abcdef01.csv',
    'run-1714545000000-part-r-00000',
    'c_12345678.csv',
    'c_2024-05.csv',
    'c_v1.2.10.csv',
    'job-2024-05-01-x7/data/a.csv',
    'year=2024/month=5/a.csv',
    'store=2024/aisle=5/shelf=1/a.csv',
  ])('is not in %s', (path) =>
    expect(group([fileAt(`/in/${path}`)])).toMatchObject([{ at: MODIFIED, timeSource: 'modified' }]),
  )

  it.each([
    ['c_01-05-2024.csv', 'dd-MM-yyyy'],
    ['05.01.2024/c.csv', 'MM.dd.yyyy'],
    ['c_01052024.csv', 'ddMMyyyy'],
  ])('%s needs the dateFormat %s', (path, dateFormat) => {
    expect(() => group([fileAt(`/in/${path}`)])).toThrow(dateFormat)
    expect(group([fileAt(`/in/${path}`)], { dateFormat })[0].at).toBe('2024-05-01T00:00:00Z')
    expect(group([fileAt(`/in/${path}`)], { at: '2024-06-01' })[0].at).toBe('2024-06-01T00:00:00Z')
  })

  it('is in the time zone, and may be an epoch', () => {
    const options = { timeZone: 'Asia/Tokyo', dateFormat: 'epoch-seconds' }
    const batches = group([fileAt('/in/1714545000.csv'), fileAt('/in/2024-05-01.csv')], options)
    expect(batches.map(({ at }) => at)).toEqual(['2024-04-30T15:00:00Z', '2024-05-01T06:30:00Z'])
  })
})

describe('batches', () => {
  const [a, b, c] = ['/in/a_2024-05-02.csv', '/in/b_2024-05-01.csv', '/in/c_2024-05-02.csv'].map((uri) => fileAt(uri))
  const undated = [fileAt('/in/LOAD00000001.csv', '2024-04-02'), fileAt('/in/LOAD00000002.csv', '2024-04-01')]

  it('are by time, oldest first, unless --at joins them', () => {
    expect(group([a, b, c]).map(({ files }) => files)).toEqual([[b], [a, c]])
    expect(group([a, b], { at: '2024-06-01 12:00' })).toEqual([
      { files: [a, b], at: '2024-06-01T12:00:00Z', timeSource: 'option' },
    ])
    expect(() => group([a], { at: '01/06/2024' })).toThrow('ISO 8601')
  })

  it('mix files with and without dates only as changes', () => {
    expect(() => group([a, ...undated])).toThrow(/a_2024-05-02.*LOAD00000001/)
    expect(group([a, ...undated], { mode: 'changes' })).toMatchObject([
      { files: undated, at: '2024-04-02T00:00:00Z' },
      { files: [a] },
    ])
  })

  it('count a dated folder with words in its name anywhere inside the source', async () => {
    const files = await listed(['x/export_2024-05-01/crm/a', 'x/export_2024-05-02/crm/a'], '/x')
    expect(group(files).map(({ at }) => at)).toEqual(['2024-05-01T00:00:00Z', '2024-05-02T00:00:00Z'])
  })

  it('make no column of the date of delivery', async () => {
    const valuesOf = (files, options) =>
      group(files, options).flatMap((batch) => batch.files.map((file) => file.folderValues))
    const days = await listed(['dt=2024-05-01/c=DE/a', 'dt=2024-05-02/c=DE/a_2024-05-03'], '')
    expect(valuesOf(days)).toEqual([{ c: 'DE' }, { c: 'DE' }])
    expect(valuesOf(days.slice(0, 1), { at: '2024-06-01' })).toEqual([{ c: 'DE' }])
    expect(valuesOf(await listed(['year=2024/month=5/day=1/hour=6/a'], ''))).toEqual([{}])
    const kept = days.map((file) => file.folderValues)
    expect(valuesOf(days, { at: '2024-06-01' })).toEqual(kept)
    expect(valuesOf(days, { wantedColumns: ['DT'] })).toEqual(kept)
  })
})
