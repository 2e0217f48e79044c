/** The files and tables that the scenarios start from, and what each scenario does. */
import { cpSync, mkdirSync, readFileSync, renameSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { duckdb, scd2 } from './measure.js'

const sql = (name: string) => readFileSync(join(import.meta.dirname, 'sql', `${name}.sql`), 'utf8')
const from = (source: string) => `CREATE TEMP TABLE source AS FROM ${source};\n`

const CSV_TYPES =
  "{'customer_id': 'BIGINT', 'balance': 'DECIMAL(12, 2)', 'points': 'INT', 'joined': 'DATE', 'active': 'BOOLEAN'}"

export interface Scenario {
  name: string
  /** The folder that it runs in. */
  keys: 'number' | 'text'
  /** The table that it starts from. */
  start: 'one-day' | 'two-days' | undefined
  source: string
  at: string
  mode: 'snapshot' | 'changes'
  /** Leaves the right table in next.parquet. */
  baseline: string
}

const secondDay = {
  keys: 'number',
  start: 'one-day',
  source: 'day2.parquet',
  at: '2025-01-02',
  mode: 'snapshot',
} as const
const snapshotOf = (source: string, apply = 'apply') => from(source) + sql('classify') + sql(apply)

export const SCENARIOS: Scenario[] = [
  {
    ...secondDay,
    name: 'First load',
    start: undefined,
    source: 'day1.parquet',
    at: '2025-01-01',
    baseline: from("'day1.parquet'") + sql('first-load'),
  },
  { ...secondDay, name: 'Full snapshot', baseline: snapshotOf("'day2.parquet'") },
  {
    ...secondDay,
    name: 'From CSV',
    source: 'day2.csv',
    baseline: snapshotOf(`read_csv('day2.csv', types = ${CSV_TYPES})`),
  },
  { ...secondDay, name: 'Text key', keys: 'text', baseline: snapshotOf("'day2.parquet'") },
  {
    ...secondDay,
    name: '1,000 changes',
    source: 'changes.parquet',
    mode: 'changes',
    baseline: snapshotOf("'changes.parquet'").replace('FULL JOIN', 'LEFT JOIN'),
  },
  { ...secondDay, name: 'Late snapshot', start: 'two-days', baseline: snapshotOf("'day2.parquet'", 'apply-late') },
]

export function mergeArguments({ source, at, mode }: Pick<Scenario, 'source' | 'at' | 'mode'>): string[] {
  return ['merge', 'table', source, '--key', 'customer_id', '--at', at, '--mode', mode, '--json']
}

/** Makes the exports, the baseline's table and ours in `folder`, for one kind of key. */
export function prepare(folder: string, rows: number, keys: Scenario['keys']): void {
  mkdirSync(folder, { recursive: true })
  const generate = sql('generate').replace('i::BIGINT', keys === 'text' ? "md5('k' || i)" : 'i::BIGINT')
  duckdb(
    `SET VARIABLE rows = ${rows};\n${generate}${keys === 'number' ? "COPY (FROM 'day2.parquet') TO 'day2.csv';" : ''}`,
    folder,
  )
  duckdb(from("'day1.parquet'") + sql('first-load'), folder)
  renameSync(join(folder, 'next.parquet'), join(folder, 'current.parquet'))
  for (const [name, at] of [
    ['one-day', '2025-01-01'],
    ['two-days', '2025-01-03'],
  ].slice(0, keys === 'text' ? 1 : 2)) {
    scd2(mergeArguments({ source: 'day1.parquet', at, mode: 'snapshot' }), folder)
    cpSync(join(folder, 'table'), join(folder, name), { recursive: true })
  }
}

/** Puts a starting table back in the place where it was made, since a table that has moved does extra work once. */
export function resetTable(folder: string, start: Scenario['start']): void {
  rmSync(join(folder, 'table'), { recursive: true, force: true })
  if (start) cpSync(join(folder, start), join(folder, 'table'), { recursive: true })
}
