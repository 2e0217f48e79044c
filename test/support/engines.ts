/** Other engines as judges of a table. */
import { join } from 'node:path'
import { expect } from 'vitest'
import { python } from './python.js'
import { scratch, succeed } from './scd2.js'

/** Opens the table in `sys.argv[1]` as the views `by_duckdb` and `by_pyiceberg`, and defines `differences`. */
export const OPEN_TABLE = `
import json, sys, duckdb
from duckdb_extensions import import_extension
from pyiceberg.table import StaticTable
for name in ('avro', 'iceberg'):
    import_extension(name)
db = duckdb.connect()
db.sql("LOAD iceberg; SET TimeZone = 'UTC'")
table = StaticTable.from_metadata(sys.argv[1])
db.register('by_pyiceberg', table.scan().to_arrow())
db.execute('CREATE TABLE by_duckdb AS FROM iceberg_scan(?)', [sys.argv[1]])
def differences(a, b):
    return db.sql(f'SELECT t::VARCHAR FROM ((({a}) EXCEPT ALL ({b})) UNION ALL (({b}) EXCEPT ALL ({a}))) t LIMIT 5').fetchall()
`

/** PyIceberg and DuckDB, opening the table by its path, get the rows that `scd2 show` prints. Returns their number. */
export async function expectEnginesAgree(table: string) {
  const shown = join(scratch().folder, 'shown.csv')
  await succeed(['show', table, '--format', 'csv', '--raw', '--output', shown])
  const script = `${OPEN_TABLE}
types = {name: kind for name, kind, *_ in db.sql('DESCRIBE by_duckdb').fetchall()}
db.read_csv(sys.argv[2], header=True, columns=types, auto_detect=False, allow_quoted_nulls=False).to_table('shown')
found = {engine: differences('FROM shown', f'FROM by_{engine}') for engine in ('duckdb', 'pyiceberg')}
print(json.dumps({**found, 'rows': db.sql('SELECT count(*) FROM shown').fetchone()[0]}))`
  const { rows, ...found } = JSON.parse(await python(script, table, shown))
  expect(found).toEqual({ duckdb: [], pyiceberg: [] })
  return rows
}
