import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { parquetMetadata, readOffsetIndex } from 'hyparquet'
import { describe, expect, it } from 'vitest'
import { columnOf } from '../../../lib/columns/cells.js'
import { nullColumn, sliceColumn, viewOf } from '../../../lib/columns/column.js'
import { BOOLEAN, INT, LONG, parseType, STRING } from '../../../lib/columns/types.js'
import { parquetStream, writeParquet } from '../../../lib/formats/parquet/write.js'
import { everyField, plainColumns, randomColumns, readWithArrow, temporaryFolder, withArrow } from './support.js'

const folder = temporaryFolder()
const fields = everyField()

function save(name: string, bytes: Uint8Array): string {
  writeFileSync(join(folder, name), bytes)
  return join(folder, name)
}

const SETS = {
  varied: randomColumns(fields, 400),
  repetitive: randomColumns(fields, 400, { distinct: 40 }),
  constant: randomColumns(fields, 200, { distinct: 1, nullsIn: 0 }),
  sparse: randomColumns(fields, 200, { nullsIn: 2 }),
  sliced: randomColumns(fields, 200).map((column) => sliceColumn(column, 37, 170)),
  nulls: fields.map(({ type }) => nullColumn(type, 150)),
  single: randomColumns(fields, 1),
  empty: randomColumns(fields, 0),
}

const paths = Object.entries(SETS).map(([name, set]) => save(name, writeParquet(fields, set, { pageRows: 64 }).bytes))
const expected = Object.values(SETS).map((columns) => plainColumns({ fields, columns }))

describe('writeParquet', () => {
  it('writes what PyArrow reads back, checksums verified', async () => {
    expect(await readWithArrow(...paths)).toEqual(expected)
  })

  it('writes what DuckDB reads back', async () => {
    const script = `
import duckdb
db = duckdb.connect()
db.execute("SET arrow_lossless_conversion = false")
read = lambda path: db.execute("SELECT * REPLACE (unhex(replace(uuid::text, '-', '')) AS uuid) FROM read_parquet(?)", [path])
print(json.dumps([columns_of(read(path).to_arrow_table()) for path in sys.argv[1:]]))`
    // DuckDB gives the uuids inside nested values as text.
    const text = JSON.stringify(await withArrow(script, ...paths))
    expect(JSON.parse(text.replace(/"(\w{8})-(\w{4})-(\w{4})-(\w{4})-(\w{12})"/g, '"$1$2$3$4$5"'))).toEqual(expected)
  })

  it('gives PyIceberg the same types and field ids', async () => {
    const script = `
from pyiceberg.io.pyarrow import pyarrow_to_schema
schema = pyarrow_to_schema(pq.read_schema(sys.argv[1]))
print(json.dumps({name: [id, str(schema.find_type(id))] for name, id in schema._name_to_id.items()}))`
    const found = await withArrow(script, paths[0])
    for (const { id, name, type } of fields.filter((field) => parseType(field.name))) {
      expect(found[name]).toEqual([id, type.kind])
    }
    const [deep, tags] = [fields.at(-1).type.element, fields.at(-2).type]
    expect(found['tags.key']).toEqual([tags.key.id, 'string'])
    expect(found['tags.value']).toEqual([tags.value.id, 'decimal(5, 1)'])
    expect(found['deep.element.grid.element.element'][0]).toBe(deep.type.fields[0].type.element.type.element.id)
  })

  it('stores decimals in the smallest type that holds them', () => {
    const { schema } = parquetMetadata(writeParquet(fields, SETS.single, { pageRows: 64 }).bytes)
    const decimals = schema.filter(({ name }) => name.startsWith('decimal'))
    expect(decimals.map(({ type, type_length }) => type_length ?? type)).toEqual(['INT32', 'INT64', 'INT64', 9, 16])
  })

  it('gives a time both of its annotations', () => {
    const { schema } = parquetMetadata(writeParquet(fields, SETS.single, { pageRows: 64 }).bytes)
    expect(schema.find(({ name }) => name === 'time')).toMatchObject({
      converted_type: 'TIME_MICROS',
      logical_type: { type: 'TIME', isAdjustedToUTC: false, unit: 'MICROS' },
    })
  })

  it.each([
    ['wide values', LONG, (row) => BigInt(row), 2048],
    ['nested values', { kind: 'list', element: { id: 2, name: 'element', type: INT } }, () => [], 2048],
    ['a dictionary of a thousand', INT, (row) => row % 1000, 8192],
    ['booleans', BOOLEAN, (row) => row % 3 === 0, 16_384],
    ['one value', STRING, () => 'a', 40_000],
    ['nulls', LONG, () => null, 40_000],
  ])('gives %s pages to suit them', (_, type, cellAt, rows) => {
    const column = columnOf(
      type,
      Array.from({ length: 40_000 }, (_, row) => cellAt(row)),
    )
    const { bytes } = writeParquet([{ id: 1, name: 'a', type }], [column], { pageRows: 2048 })
    const offset = Number(parquetMetadata(bytes).row_groups[0].columns[0].offset_index_offset)
    const firstRows = readOffsetIndex({ view: viewOf(bytes), offset }).page_locations.map(
      (page) => page.first_row_index,
    )
    expect(firstRows).toEqual(Array.from({ length: Math.ceil(40_000 / rows) }, (_, page) => BigInt(page * rows)))
  })

  it('uses a dictionary only where it pays', () => {
    for (const [columns, dictionary] of [
      [SETS.varied, false],
      [SETS.repetitive, true],
    ]) {
      const { bytes } = writeParquet(fields, columns, { pageRows: 128 })
      const [{ columns: chunks }] = parquetMetadata(bytes).row_groups
      const { meta_data } = chunks.find((chunk) => chunk.meta_data.path_in_schema[0] === 'string')
      expect(meta_data.encodings.includes('RLE_DICTIONARY')).toBe(dictionary)
    }
  })

  it('records the statistics that PyArrow records for the same values, but no bounds of uuids', async () => {
    const script = `
def statistics(file, uuid_bounds):
    group = pq.read_metadata(file).row_group(0)
    all = [group.column(i).statistics for i in range(group.num_columns)]
    bounds = lambda s: [s.min, s.max] if uuid_bounds or s.logical_type.type != "UUID" else [None, None]
    return [[s.null_count, repr(bounds(s))] for s in all if s.physical_type not in ("FLOAT", "DOUBLE")]
def twin(path):
    sink = pa.BufferOutputStream()
    pq.write_table(pq.read_table(path), sink, store_decimal_as_integer=True)
    return pa.BufferReader(sink.getvalue())
print(json.dumps([[statistics(path, True), statistics(twin(path), False)] for path in sys.argv[1:]]))`
    for (const [ours, theirs] of await withArrow(script, ...paths.slice(0, 6))) expect(ours).toEqual(theirs)
  })

  it('lets no reader prune a NaN or a long text', async () => {
    const long = `${'é'.repeat(100)}z`
    const pair = [
      { id: 1, name: 'x', type: parseType('double') },
      { id: 2, name: 's', type: STRING },
    ]
    const columns = [columnOf(pair[0].type, [1, Number.NaN]), columnOf(STRING, [long, `${long}z`])]
    const script = `
import duckdb
count = lambda where, *values: duckdb.execute(f"SELECT count(*) FROM read_parquet(?) WHERE {where}", [sys.argv[1], *values]).fetchone()[0]
print([count("x > 5"), count("s = ?", sys.argv[2]), count("s > ?", sys.argv[2])])`
    expect(await withArrow(script, save('prune', writeParquet(pair, columns, { pageRows: 8 }).bytes), long)).toEqual([
      1, 1, 1,
    ])
  })

  it('gives the same bytes each time', () => {
    const write = (columns) => Buffer.from(writeParquet(fields, columns, { pageRows: 64 }).bytes)
    const first = write(SETS.repetitive)
    write(SETS.varied)
    expect(write(SETS.repetitive).equals(first)).toBe(true)
  })

  it('writes position deletes with required columns, and refuses a null there', async () => {
    const deletes = [
      { id: 2147483546, name: 'file_path', type: STRING },
      { id: 2147483545, name: 'pos', type: LONG },
    ]
    const write = (positions) =>
      writeParquet(deletes, [columnOf(STRING, ['a', 'a']), columnOf(LONG, positions)], { pageRows: 8, required: true })
    const script = `
table = pq.read_table(sys.argv[1])
print(json.dumps([[f.nullable, int(f.metadata[b"PARQUET:field_id"]), table[f.name].to_pylist()] for f in table.schema]))`
    expect(await withArrow(script, save('deletes', write([3n, 7n]).bytes))).toEqual([
      [false, 2147483546, ['a', 'a']],
      [false, 2147483545, [3, 7]],
    ])
    expect(() => write([3n, null])).toThrow('"pos" holds a null')
  })

  it('refuses a column of another type or length', () => {
    const field = { id: 1, name: 'a', type: LONG }
    expect(() => writeParquet([field], [columnOf(STRING, ['x'])], { pageRows: 8 })).toThrow('not 1 of string')
    const columns = [columnOf(LONG, [1n]), columnOf(LONG, [1n, 2n])]
    expect(() => writeParquet([field, field], columns, { pageRows: 8 })).toThrow('not 2 of long')
  })
})

describe('metrics', () => {
  const uuid = (first: number) => Uint8Array.of(first, ...new Array(15).fill(1))
  it.each([
    ['string', ['\uFFFD', '😀', null, 'b', 'ba'], { lower: 'b', upper: '😀', nulls: 1 }],
    ['string', ['x'.repeat(500), ''], { lower: '', upper: 'x'.repeat(500) }],
    ['double', [0, Number.NaN, -0], { lower: -0, upper: 0, nans: 1 }],
    ['double', [-0, 0], { lower: -0, upper: 0, nans: 0 }],
    ['float', new Array(99).fill(Number.NaN), { nans: 99 }],
    ['long', [2n ** 31n, -1n, 5n, -(2n ** 63n)], { lower: -(2n ** 63n), upper: 2n ** 31n }],
    ['decimal(38,0)', [2n ** 64n, -(2n ** 64n), 2n ** 63n], { lower: -(2n ** 64n), upper: 2n ** 64n }],
    ['uuid', [uuid(0x80), uuid(0x7f)], {}],
    ['boolean', [null, true], { lower: true, upper: true, nulls: 1 }],
    ['int', [null, null], { nulls: 2 }],
  ])('of %s, case %#', (name, cells, metrics) => {
    const type = parseType(name)
    expect(writeParquet([{ id: 7, name, type }], [columnOf(type, cells)], { pageRows: 2 }).metrics).toEqual([
      { id: 7, size: expect.any(Number), values: cells.length, nulls: 0, ...metrics },
    ])
  })
})

describe('parquetStream', () => {
  it('writes a row group for each push that has rows', async () => {
    const write = (name, cuts) => {
      const stream = parquetStream(fields)
      const groups = cuts.map(([start, end]) =>
        stream.push(SETS.varied.map((column) => sliceColumn(column, start, end))),
      )
      return save(name, Buffer.concat([...groups, stream.end()]))
    }
    const cuts = [
      [0, 0],
      [0, 150],
      [150, 400],
    ]
    expect(await readWithArrow(write('stream', cuts), write('no-groups', []))).toEqual([expected[0], expected.at(-1)])
  })
})
