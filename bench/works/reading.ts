/** The commands that read a whole table. */
import { deepStrictEqual } from 'node:assert'
import { rmSync } from 'node:fs'
import type { Bench, Work } from '../bench.js'
import { checkSql } from '../judge.js'
import { duckdb, inTurns, type Measured, scd2 } from '../measure.js'
import { FULL } from './races.js'

/** Our table of two days, and the baseline's in next.parquet. */
function twoDays(bench: Bench) {
  const workload = bench.workload()
  const { folder } = workload
  workload.reset('one-day')
  scd2(['merge', 'table', 'day2.parquet', '--at', '2025-01-02'], folder)
  duckdb(FULL.baseline, folder)
  const afresh = (output: string, run: () => Measured) => () => {
    rmSync(`${folder}/${output}`, { force: true })
    return run()
  }
  return { folder, afresh }
}

const sameLines = (a: string, b: string) =>
  `SELECT (SELECT (count(*), sum(hash(t))) FROM ${a} t) = (SELECT (count(*), sum(hash(t))) FROM ${b} t)`
const asText = (file: string) => `read_csv('${file}', all_varchar = true)`

const DIFF = `COPY (
  WITH day AS (FROM 'next.parquet' WHERE valid_to IS NOT NULL OR valid_from > '2025-01-01'),
  cells AS (UNPIVOT (SELECT COLUMNS(* EXCLUDE (valid_from, valid_to))::TEXT FROM day) ON COLUMNS(* EXCLUDE (customer_id, is_current)))
  SELECT CASE WHEN a.value IS NULL THEN 'INSERT' WHEN b.value IS NULL THEN 'DELETE' ELSE 'UPSERT' END AS action,
    customer_id, name AS "column", a.value AS "from", b.value AS "to"
  FROM (FROM cells WHERE is_current = 'false') a FULL JOIN (FROM cells WHERE is_current = 'true') b USING (customer_id, name)
  WHERE a.value IS DISTINCT FROM b.value
) TO 'theirs.csv'`

export const READING: Work = {
  name: 'Show, diff and verify',
  async run(bench) {
    const { folder, afresh } = twoDays(bench)
    const beside = (args: string[], baseline: string) => {
      const measured = inTurns(
        bench.runs,
        afresh('ours.csv', () => scd2([...args, '--output', 'ours.csv'], folder)),
        afresh('theirs.csv', () => duckdb(baseline, folder)),
      )
      checkSql(folder, sameLines(asText('ours.csv'), asText('theirs.csv')), `scd2 ${args[0]} differs from DuckDB`)
      return measured
    }
    const [show, copy] = beside(['show', 'table'], "COPY (FROM 'next.parquet') TO 'theirs.csv'")
    bench.compare('`show` to CSV', 's', show.seconds, ["DuckDB's copy", copy.seconds], 1.5)
    bench.limitMemory('`show` to CSV', show)
    const [diff] = beside(['diff', 'table', '--from', '2025-01-01'], DIFF)
    const [verify] = inTurns(bench.runs, () => scd2(['verify', 'table', '--json'], folder))
    deepStrictEqual(JSON.parse(verify.stdout).faults.total, 0)
    bench.compare('`diff` to CSV', 's', diff.seconds, ['its CPU time', diff.cpuSeconds])
    bench.compare('`verify`', 's', verify.seconds, ['its CPU time', verify.cpuSeconds])
  },
}
