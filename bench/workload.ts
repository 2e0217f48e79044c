/** The reference workload's files and starting tables. Each is made when it is first needed. */
import { spawnSync } from 'node:child_process'
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { duckdb, scd2 } from './measure.js'

export const sql = (name: string) => readFileSync(join(import.meta.dirname, 'sql', `${name}.sql`), 'utf8')
export const from = (source: string) => `CREATE TEMP TABLE source AS FROM ${source};\n`

const SHAPES: Record<string, string> = {
  'day2.zstd.parquet': "COPY (FROM 'day2.parquet') TO 'day2.zstd.parquet' (COMPRESSION zstd)",
  'day2.csv': "COPY (FROM 'day2.parquet') TO 'day2.csv'",
  'day2.csv.gz': "COPY (FROM 'day2.parquet') TO 'day2.csv.gz'",
  'day2.jsonl': "COPY (FROM 'day2.parquet') TO 'day2.jsonl' (FORMAT json)",
  'churn.parquet': "COPY (SELECT * REPLACE (points + 1 AS points) FROM 'day1.parquet') TO 'churn.parquet'",
  'feed.parquet': sql('feed'),
}

/** The days on which each starting table took day1.parquet. */
const STARTS = { empty: [], 'one-day': ['2025-01-01'], 'two-days': ['2025-01-01', '2025-01-03'] }

export type Start = keyof typeof STARTS

export class Workload {
  readonly table: string

  constructor(
    readonly folder: string,
    readonly rows: number,
    keys: 'number' | 'text',
  ) {
    this.table = join(folder, 'table')
    mkdirSync(folder, { recursive: true })
    const generate = sql('generate').replace('i::BIGINT', keys === 'text' ? "md5('k' || i)" : 'i::BIGINT')
    duckdb(`SET VARIABLE rows = ${rows};\n${generate}`, folder)
    duckdb(from("'day1.parquet'") + sql('first-load'), folder)
    renameSync(join(folder, 'next.parquet'), join(folder, 'current.parquet'))
  }

  /** The path of a source. */
  file(name: string): string {
    const path = join(this.folder, name)
    if (!existsSync(path)) duckdb(SHAPES[name], this.folder)
    return path
  }

  /** Puts a starting table in the place where it was made, since a table that has moved does extra work once. */
  reset(start: Start): void {
    const kept = join(this.folder, start)
    rmSync(this.table, { recursive: true, force: true })
    if (existsSync(kept)) cpSync(kept, this.table, { recursive: true })
    else if (start !== 'empty') {
      for (const at of STARTS[start])
        scd2(['merge', 'table', 'day1.parquet', '--key', 'customer_id', '--at', at], this.folder)
      cpSync(this.table, kept, { recursive: true })
    }
    flush()
  }
}

/** So that no run pays for the writes before it. */
export function flush(): void {
  spawnSync('sync')
}

/** By path, the size of each file in a folder. */
export function filesIn(folder: string): Map<string, number> {
  const paths = readdirSync(folder, { recursive: true, encoding: 'utf8' })
  const entries = paths.map((path) => [path, statSync(join(folder, path))] as const)
  return new Map(entries.flatMap(([path, stats]) => (stats.isFile() ? [[path, stats.size]] : [])))
}

export function bytesIn(folder: string): number {
  return [...filesIn(folder).values()].reduce((sum, size) => sum + size, 0)
}
