// Runs the SQL on standard input in a process of its own, so that DuckDB is measured the way scd2 is.
import { readFileSync } from 'node:fs'
import { DuckDBInstance } from '@duckdb/node-api'

const connection = await (await DuckDBInstance.create()).connect()
await connection.run(readFileSync(0, 'utf8'))
