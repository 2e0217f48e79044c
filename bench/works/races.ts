/** Merges of the reference workload, each beside a DuckDB script that makes the same table. */
import { rmSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import type { ConfigInput } from '../../lib/config/schema.js'
import { asLambda } from '../as-lambda.js'
import type { Bench, Race, Work } from '../bench.js'
import { estimateDollars } from '../bill.js'
import { checkSameRows } from '../judge.js'
import { duckdb, inTurns, scd2, summariesOf } from '../measure.js'
import { bytesIn, flush, from, type Start, sql } from '../workload.js'

interface Scenario {
  name: string
  source: string
  /** Leaves the right table in next.parquet. */
  baseline: string
  /** Times DuckDB. */
  atMost?: number
  long?: true
  keys?: 'text'
  start?: Start
  config?: Omit<ConfigInput, 'key'>
}

const TYPES = "customer_id: 'BIGINT', balance: 'DECIMAL(12, 2)', points: 'INT', joined: 'DATE', active: 'BOOLEAN'"
const JSON_COLUMNS = `{customer_id: 'BIGINT', name: 'TEXT', email: 'TEXT', street: 'TEXT', city: 'TEXT', segment: 'TEXT',
  balance: 'DECIMAL(12, 2)', points: 'INT', joined: 'DATE', active: 'BOOLEAN'}`

function snapshot(name: string, source: string, atMost?: number, reader = `'${source}'`): Scenario {
  return { name, source, atMost, baseline: from(reader) + sql('classify') + sql('apply') }
}

export const FULL = snapshot('Full snapshot', 'day2.parquet', 0.7)

const CHANGES: Scenario = {
  name: '1,000 changes',
  source: 'changes.parquet',
  config: { mode: 'changes' },
  baseline: snapshot('', 'changes.parquet').baseline.replace('FULL JOIN', 'LEFT JOIN'),
}

const FEED: Scenario = {
  name: 'Feed of changes',
  source: 'feed.parquet',
  config: { mode: 'changes', timeColumn: 'ts', operationColumn: 'op', drop: ['ts'] },
  baseline: sql('apply-feed'),
}

const OTHERS: Scenario[] = [
  {
    name: 'First load',
    source: 'day1.parquet',
    start: 'empty',
    atMost: 1.2,
    baseline: from("'day1.parquet'") + sql('first-load'),
  },
  snapshot('From zstd Parquet', 'day2.zstd.parquet', 1.2),
  snapshot('From CSV', 'day2.csv', 1.2, `read_csv('day2.csv', types = {${TYPES}})`),
  snapshot('From gzipped CSV', 'day2.csv.gz', 1.2, `read_csv('day2.csv.gz', types = {${TYPES}})`),
  snapshot('From JSON Lines', 'day2.jsonl', 1.2, `read_json('day2.jsonl', columns = ${JSON_COLUMNS})`),
  snapshot('Every row changes', 'churn.parquet', 1.2),
  {
    name: 'Every row is overwritten',
    source: 'churn.parquet',
    config: { overwrite: ['points'] },
    long: true,
    baseline: from("'churn.parquet'") + sql('classify').replace(/OR s\.points .*?points/, '') + sql('apply-overwrite'),
  },
  { ...FEED, atMost: 1.2 },
  { ...FEED, name: 'Feed with `duplicates: last`', config: { ...FEED.config, duplicates: 'last' }, long: true },
  { ...FULL, name: 'Text key', keys: 'text', atMost: 1.2 },
  {
    name: 'Late snapshot',
    source: 'day2.parquet',
    start: 'two-days',
    baseline: from("'day2.parquet'") + sql('classify') + sql('apply-late'),
  },
]

/** Runs once for each size, however many works need it. */
export async function race(bench: Bench, scenario: Scenario, rows = bench.rows): Promise<Race> {
  const { name, keys, start = 'one-day', atMost } = scenario
  const known = bench.races.find((race) => race.name === name && race.rows === rows)
  if (known) return known
  const workload = bench.workload(rows, keys)
  const { folder, table } = workload
  const source = workload.file(scenario.source)
  const options = {
    config: { key: ['customer_id'], ...scenario.config },
    at: start === 'empty' ? '2025-01-01' : '2025-01-02',
  }
  writeFileSync(join(folder, 'config.json'), JSON.stringify(options.config))
  const given = scenario.config ? ['--config', 'config.json'] : ['--key', 'customer_id']
  const [ours, baseline] = inTurns(
    rows === bench.rows ? bench.runs : 1,
    () => {
      workload.reset(start)
      return scd2(['merge', table, source, ...given, '--at', options.at, '--json'], folder)
    },
    () => {
      rmSync(join(folder, 'next.parquet'), { force: true })
      flush()
      return duckdb(scenario.baseline, folder)
    },
  )
  const check = () => checkSameRows(table, join(folder, 'next.parquet'))
  await check()
  const result: Race = { name, rows, ours, baseline, io: summariesOf(ours)[0].io, lambda: undefined }
  if (!bench.short) {
    workload.reset(start)
    result.lambda = asLambda(folder, { table, source, options })
    await check()
  }
  bench.races.push(result)
  if (atMost && rows === bench.rows) bench.limit(`${name}, s, over DuckDB`, ours.seconds / baseline.seconds, atMost)
  return result
}

export const RACES: Work[] = [
  {
    name: FULL.name,
    async run(bench) {
      const { io, lambda } = await race(bench, FULL)
      const { size } = statSync(bench.workload().file(FULL.source))
      bench.compare(
        'Full snapshot, spills included',
        'MB written',
        io.bytesWritten / 1e6,
        ['its source', size / 1e6],
        1 / 3,
      )
      if (lambda) bench.limit('Full snapshot, estimated $', estimateDollars(lambda), 0.002)
    },
  },
  ...OTHERS.map((scenario) => ({
    name: scenario.name,
    long: scenario.long,
    run: async (bench: Bench) => void (await race(bench, scenario)),
  })),
  {
    name: CHANGES.name,
    async run(bench) {
      const { io } = await race(bench, CHANGES)
      const table = bytesIn(join(bench.workload().folder, 'one-day')) / 1e6
      bench.compare(CHANGES.name, 'MB written', io.bytesWritten / 1e6, ['the table', table], 0.02)
    },
  },
  {
    name: 'Ten times the rows',
    long: true,
    async run(bench) {
      const [small, large] = [await race(bench, FULL), await race(bench, FULL, 10 * bench.rows)]
      const name = 'Full snapshot of ten times the rows'
      bench.compare(name, 's', large.ours.seconds, ['a tenth of them', small.ours.seconds], 11)
      bench.compare(name, 'reads', large.io.reads, ['a tenth of them', small.io.reads], 15)
    },
  },
  {
    name: 'Ten times the table',
    long: true,
    async run(bench) {
      const [small, large] = [await race(bench, CHANGES), await race(bench, CHANGES, 10 * bench.rows)]
      const name = '1,000 changes to ten times the table'
      bench.compare(name, 's', large.ours.seconds, ['a tenth of it', small.ours.seconds], 3)
      if (large.lambda)
        bench.limit(`${name}, MB moved as on Lambda`, (large.lambda.bytesRead + large.lambda.bytesWritten) / 1e6, 300)
    },
  },
]
