/** DuckDB's own Iceberg reader judges the tables, and times a scan of them. */
import { python } from '../test/support/python.js'

const CONNECT = `
import sys, time, duckdb
from duckdb_extensions import import_extension
for name in ('avro', 'iceberg'):
    import_extension(name)
db = duckdb.connect()
db.sql('LOAD iceberg')
def digest(source, path):
    return db.execute(f'SELECT count(*), sum(hash(t)) FROM {source}(?) t', [path]).fetchone()
`

export async function checkSameRows(table: string, expected: string): Promise<void> {
  const script = `${CONNECT}
ours, theirs = digest('iceberg_scan', sys.argv[1]), digest('read_parquet', sys.argv[2])
if ours != theirs:
    sys.exit(f'The tables differ: scd2 has (rows, digest) {ours}, and the baseline {theirs}')`
  await python(script, table, expected)
}

/** The median of five scans of every column. */
export async function scanSeconds(table: string): Promise<number> {
  const script = `${CONNECT}
def scan():
    started = time.perf_counter()
    digest('iceberg_scan', sys.argv[1])
    return time.perf_counter() - started
print(sorted(scan() for _ in range(5))[2])`
  return Number(await python(script, table))
}
