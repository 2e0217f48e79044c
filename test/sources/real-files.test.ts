import { existsSync, readdirSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, it } from 'vitest'
import { withArrow } from '../formats/parquet/support.js'
import { python } from '../support/python.js'
import { SHARED, scratch } from '../support/scd2.js'
import { newTable } from './support.js'

const [SP500, CORPUS] = [join(SHARED, 'sp500'), join(SHARED, 'parquet-testing')]
for (const folder of [SP500, CORPUS]) if (!existsSync(folder)) console.warn(`Skipping the tests that need ${folder}`)

const filesIn = (folder) =>
  readdirSync(folder)
    .sort()
    .map((name) => join(folder, name))

/** Each file's records, as Python's csv module reads them. */
async function recordsOf(...paths) {
  const script =
    'import csv, json, sys; print(json.dumps([list(csv.reader(open(p, newline=""))) for p in sys.argv[1:]]))'
  return JSON.parse(await python(script, ...paths))
}

/** For each snapshot after the first, how many keys have other values than in the one before. */
function upsertsIn(files) {
  const snapshots = files.map(
    ([, ...rows]) => new Map(rows.map((row) => [row[0].trim(), `${row.map((cell) => cell.trim())}`])),
  )
  return snapshots
    .slice(1)
    .map((rows, index) => [...rows].filter(([key, row]) => (snapshots[index].get(key) ?? row) !== row).length)
}

describe.skipIf(!existsSync(SP500))('exports of the S&P 500', () => {
  it('start no version for stray spaces', async () => {
    const files = await recordsOf(...filesIn(join(SP500, 'early')))
    expect(files.flat(2).some((cell) => cell !== cell.trim())).toBe(true)
    const summaries = await newTable({ key: ['Symbol'] }).merge(join(SP500, 'early'))
    expect(summaries.slice(1).map(({ actions }) => actions.UPSERT)).toEqual(upsertsIn(files))
  })

  it('are refused by line where they are ragged, and short rows pass if allowed', async () => {
    const paths = filesIn(join(SP500, 'ragged'))
    const [long, short] = await recordsOf(...paths)
    for (const [index, records] of [long, short].entries()) {
      const lines = records.flatMap((cells, row) => (cells.length === 3 ? [] : row + 1))
      const message = await newTable({ key: ['Symbol'] }).refusal(paths[index])
      expect(message.match(/line \d+/g)).toEqual(lines.slice(0, 10).map((line) => `line ${line}`))
    }
    const lenient = newTable({ key: ['Symbol'], csv: { allowShortRows: true } })
    expect(await lenient.refusal(paths[0])).toContain('4 cells')
    expect((await lenient.merge(paths[1]))[0].actions.INSERT).toBe(short.length - 1)
  })

  it('need a rename for a renamed column, which then starts no version', async () => {
    const folder = join(SP500, 'renamed')
    expect(await newTable({ key: ['Symbol'] }).refusal(folder)).toMatch(/2024-12-08.*rename/s)
    const summaries = await newTable({ key: ['Symbol'], rename: { Company: 'Security' } }).merge(folder)
    expect(summaries.slice(1).map(({ actions }) => actions.UPSERT)).toEqual(
      upsertsIn(await recordsOf(...filesIn(folder))),
    )
  })
})

const FIND_KEYS = `
def key_of(path):
    table = pq.read_table(path)
    for (name, values), field in zip(columns_of(table), table.schema):
        if not pa.types.is_nested(field.type) and not pa.types.is_floating(field.type):
            if values and None not in values and len(set(values)) == len(values):
                return name
# PyArrow overflows on the far dates in int96_from_spark, so it cannot judge that file.
print(json.dumps([[path, key_of(path)] for path in sys.argv[1:] if "int96_from_spark" not in path]))`

const COMPARE = `
from pyiceberg.table import StaticTable
def rows(table, names):
    return sorted(json.dumps(row) for row in zip(*[values for _, values in columns_of(table.select(names))]))
def differs(path, location):
    source, scan = pq.read_table(path), StaticTable.from_metadata(location).scan()
    stored = scan.to_arrow()
    # PyIceberg turns a null map of structs into an empty one, so here PyArrow reads the files that PyIceberg found.
    if path.endswith("/nullable.impala.parquet"):
        stored = pa.concat_tables(pq.read_table(task.file.file_path.removeprefix("file://")) for task in scan.plan_files())
    return rows(stored, source.column_names) != rows(source, source.column_names)
print(json.dumps([path for path, location in json.loads(sys.argv[1]) if differs(path, location)]))`

it.skipIf(!existsSync(CORPUS))("Apache's Parquet files that have a key read back equal through PyIceberg", async () => {
  // One process for all the files: starting the command for each would take most of the time.
  const { merge } = await import('../../dist/index.js')
  const { folder } = scratch()
  const paths = filesIn(CORPUS).filter((path) => path.endsWith('.parquet'))
  const keyed = (await withArrow(FIND_KEYS, ...paths)).filter(([, key]) => key !== null)
  expect(keyed.length).toBeGreaterThan(20)
  const tables = keyed.map(([path], index) => [path, join(folder, `table-${index}`)])
  for (const [index, [path, table]] of tables.entries())
    await merge(table, [path], { key: [keyed[index][1]], at: '2024-05-01' })
  expect(await withArrow(COMPARE, JSON.stringify(tables))).toEqual([])
})
