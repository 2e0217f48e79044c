/** Readers that are stricter than PyIceberg and DuckDB, on a local table. */

import { execFile } from 'node:child_process'
import { createHash } from 'node:crypto'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { expect, it, onTestFinished } from 'vitest'
import { openStorage } from '../../../lib/storage/open.js'
import { requireTable } from '../../../lib/table/open.js'
import { pythonWith } from '../../support/python.js'
import { numbered, tableOf } from '../../support/tables.js'
import { publishedTable, sorted } from '../support.js'
import { describeWithJava, INSTALL_MS, startIceberg } from './servers.js'

const READ = `
import json, sys, polars
from datafusion import SessionContext
from pyiceberg.table import StaticTable
table = StaticTable.from_metadata("file://" + sys.argv[1])
context = SessionContext()
context.register_table("history", table)
frames = {
    "polars": polars.scan_iceberg(table, reader_override="native").collect(),
    "datafusion": polars.from_arrow(context.sql("SELECT * FROM history").to_arrow_table()),
}
print(json.dumps({name: frame.write_csv().splitlines() for name, frame in frames.items()}))`

it('DataFusion, and Polars by its own reader, get the rows of `scd2 show`', { timeout: INSTALL_MS }, async () => {
  const site = publishedTable(undefined)
  const rows = (day: number) => numbered(60, (key) => `k${key},${key < 6 && key % 3 >= day - 2 ? day : 1}`)
  for (const day of [1, 2, 3]) await site.merge(day, {}, `id,seats\n${rows(day)}`)
  // One merge closes versions in several files.
  await site.merge(4, {}, `id,seats\n${numbered(60, (key) => `k${key},${key === 1 || key === 50 ? 9 : 1}`)}`)
  const { deletes } = (await requireTable(openStorage(site.table))).state
  expect(deletes.length).toBeGreaterThan(1)

  const python = await pythonWith(join(import.meta.dirname, 'requirements.txt'))
  const { polars, datafusion } = JSON.parse((await promisify(execFile)(python, ['-c', READ, site.table])).stdout)
  expect(sorted(polars)).toEqual(await site.shown())
  expect(sorted(datafusion)).toEqual(await site.shown())
})

describeWithJava("Iceberg's Java reader", () => {
  it('finds each row by its uuid, and reads times', { timeout: INSTALL_MS }, async () => {
    const uuidOf = (key: number) =>
      createHash('md5')
        .update(String(key))
        .digest('hex')
        .replace(/(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-')
    const config = { key: ['id'], types: { id: 'uuid', opens: 'time' }, validity: { type: 'date' } }
    const { table } = await tableOf(config, {
      '2024-01-01': `id,opens\n${numbered(20, (key) => `${uuidOf(key)},09:30:15`)}`,
    })
    const java = await startIceberg()
    onTestFinished(java.stop)
    for (let key = 0; key < 20; key++) {
      expect((await java.ask('find-uuid', table, uuidOf(key))).slice(1)).toEqual([
        `${uuidOf(key)},09:30:15,2024-01-01,,true`,
      ])
    }
  })
})
