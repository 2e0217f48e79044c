import { DuckDBInstance } from '@duckdb/node-api'

/** A connection to a new database in memory. */
export const connectDuckDb = async () => (await DuckDBInstance.create()).connect()
