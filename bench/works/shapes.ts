/** A first load and a snapshot of tables that are unlike the reference workload's, beside DuckDB. */
import { renameSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import type { Work } from '../bench.js'
import { checkSameRows } from '../judge.js'
import { duckdb, inTurns, type Measured, scd2, summariesOf } from '../measure.js'
import { flush, from, sql } from '../workload.js'

/** Each is SQL of the row's number, `i`. */
const kindsOf = (n: number) => [
  `(hash(i, ${n}) % 100000)::INT`,
  `'v' || hash(i, ${n}) % 50`,
  `hash(i, ${n}) % 1000000 / 7`,
  `substr(md5(i || '-${n}'), 1, 14)`,
  `TIMESTAMP '2020-01-01' + to_seconds((hash(i, ${n}) % 99999999)::BIGINT)`,
]
const times = (count: number, column: (n: number) => string) => Array.from({ length: count }, (_, n) => column(n))

/** Each has a key and a column that changes besides. `share` is its rows over the reference workload's. */
const TABLES = [
  { name: '122 columns', share: 0.1, columns: times(120, (n) => kindsOf(n)[n % 5]) },
  { name: '3 integers', share: 3, columns: [kindsOf(0)[0]] },
  {
    name: '32 columns, half null',
    share: 0.5,
    columns: times(30, (n) => `if(hash(i, ${n}, 1) % 2, ${kindsOf(n)[n % 5]}, NULL)`),
  },
  {
    name: 'decimals of 38 digits',
    share: 1,
    columns: times(6, (n) => `(hash(i, ${n}) % 1e10::BIGINT / 100)::DECIMAL(38, 9)`),
  },
  {
    name: 'a list, a struct and a map',
    share: 0.5,
    columns: [
      `[${times(3, (n) => kindsOf(n)[1])}]`,
      `{'code': ${kindsOf(3)[3]}, 'since': ${kindsOf(4)[4]}}`,
      `MAP {'a': ${kindsOf(5)[0]}, 'b': ${kindsOf(6)[0]}}`,
    ],
  },
]

function generate(columns: string[], rows: number): string {
  const row = (edit: string) =>
    `SELECT i AS customer_id, (${edit})::INT AS edit, ${columns.map((column, n) => `${column} AS c${n}`)}`
  return `COPY (${row('0')} FROM range(${rows}) t(i) ORDER BY hash(i, 7)) TO 'day1.parquet';
    COPY (${row('i % 50 = 1')} FROM range(${rows + rows / 200}) t(i) WHERE i % 200 <> 0 OR i >= ${rows} ORDER BY hash(i, 8)) TO 'day2.parquet'`
}

function snapshotSql(columns: string[]): string {
  const differs = ['edit', ...columns.map((_, n) => `c${n}`)].map((name) => `OR s.${name} IS DISTINCT FROM t.${name}`)
  return from("'day2.parquet'") + sql('classify').replace(/OR s\.name [^;]*/, differs.join(' ')) + sql('apply')
}

export const SHAPES: Work[] = TABLES.map(({ name, share, columns }) => ({
  name: `A table of ${name}`,
  long: true,
  async run(bench) {
    const folder = bench.folder('shape')
    const [table, next, rows] = [join(folder, 'table'), join(folder, 'next.parquet'), share * bench.rows]
    const flushed = (run: () => Measured) => {
      flush()
      return run()
    }
    const merge = (day: number) =>
      flushed(() =>
        scd2(
          ['merge', table, `day${day}.parquet`, '--key', 'customer_id', '--at', `2025-01-0${day}`, '--json'],
          folder,
        ),
      )
    duckdb(generate(columns, rows), folder)
    const [load, theirLoad, snapshot, theirSnapshot] = inTurns(
      bench.runs,
      () => {
        rmSync(table, { recursive: true, force: true })
        return merge(1)
      },
      () => flushed(() => duckdb(from("'day1.parquet'") + sql('first-load'), folder)),
      () => merge(2),
      () => {
        renameSync(next, join(folder, 'current.parquet'))
        return flushed(() => duckdb(snapshotSql(columns), folder))
      },
    )
    await checkSameRows(table, next)
    rmSync(folder, { recursive: true })
    const note = (work: string, ours: Measured, baseline: Measured) =>
      bench.races.push({
        name: `${work}, ${name}`,
        rows,
        ours,
        baseline,
        io: summariesOf(ours)[0].io,
        lambda: undefined,
      })
    note('First load', load, theirLoad)
    note('Full snapshot', snapshot, theirSnapshot)
  },
}))
