/** DuckDB's own Iceberg reader judges the tables, and times a scan of them. */
import { join } from 'node:path'
import { python } from '../test/support/python.js'
import { duckdb } from './measure.js'
import { sql } from './workload.js'

const CONNECT = `
import sys, time, duckdb
from duckdb_extensions import import_extension
for name in ('avro', 'iceberg'):
    import_extension(name)
db = duckdb.connect()
db.sql('LOAD iceberg')
def digest(source, path, columns='*'):
    return db.execute(f'SELECT count(*), sum(hash(t)) FROM (SELECT {columns} FROM {source}(?)) t', [path]).fetchone()
`

export async function checkSameRows(table: string, expected: string, columns = '*'): Promise<void> {
  const script = `${CONNECT}
ours, theirs = digest('iceberg_scan', sys.argv[1], sys.argv[3]), digest('read_parquet', sys.argv[2])
if ours != theirs:
    sys.exit(f'The tables differ: scd2 has (rows, digest) {ours}, and the baseline {theirs}')`
  await python(script, table, expected, columns)
}

/** `seen` is SQL that makes the observations, as sql/history.sql wants them. */
export function checkHistory(folder: string, table: string, seen: string, columns = '*'): Promise<void> {
  duckdb(`${seen}\n${sql('history')} COPY (SELECT ${columns} FROM history) TO 'right.parquet'`, folder)
  return checkSameRows(join(folder, table), join(folder, 'right.parquet'))
}

export function checkSql(folder: string, condition: string, fault: string): void {
  duckdb(`SELECT CASE WHEN (${condition}) THEN 1 ELSE error('${fault}') END`, folder)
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
