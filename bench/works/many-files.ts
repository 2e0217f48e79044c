/** Work whose cost should follow what is new, and not the number of files or the age of the table. */
import { deepStrictEqual } from 'node:assert'
import { linkSync, readdirSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import type { Work } from '../bench.js'
import { checkHistory, checkSameRows, scanSeconds } from '../judge.js'
import { duckdb, inTurns, measureNode, median, scd2, summariesOf } from '../measure.js'
import { sql } from '../workload.js'

const DAY = "TIMESTAMP '2025-01-01' + to_days(day::INT)"

/** Daily exports of 500 rows, each with a few changes. */
const dailyExports = (days: number) => `CREATE TEMP TABLE seen AS
  SELECT id::TEXT AS id, 'Customer ' || id || '/' || (day + id) // 50 AS v, ${DAY} AS t FROM range(500) a(id), range(${days}) b(day);`

const EXPORT = "COPY (SELECT id, v, t::DATE AS date FROM seen) TO 'exports' (FORMAT csv, PARTITION_BY date);"

const FOLDER_AGAIN: Work = {
  name: 'Folder merged again',
  async run(bench) {
    const folder = bench.folder('again')
    duckdb(dailyExports(120) + EXPORT, folder)
    const merge = () => scd2(['merge', 'table', 'exports', '--key', 'id', '--json'], folder)
    const fromNothing = () => {
      rmSync(join(folder, 'table'), { recursive: true, force: true })
      return merge()
    }
    const [first, again] = inTurns(bench.runs, fromNothing, merge)
    const repeats = summariesOf(again).map(({ committed, actions }) => [committed, actions.NOACTION])
    deepStrictEqual(repeats, Array(120).fill([false, 500]))
    await checkHistory(folder, 'table', dailyExports(120))
    bench.compare('120 exports merged again', 'CPU s', again.cpuSeconds, ['the first time', first.cpuSeconds], 0.1)
  },
}

const LARGE_EXPORTS: Work = {
  name: 'Many large exports',
  long: true,
  async run(bench) {
    const workload = bench.workload()
    const exports = bench.folder('large-exports')
    // They go back and forth between the two days, and end with the first.
    for (let day = 10; day < 30; day++)
      linkSync(workload.file(`day${2 - (day % 2)}.parquet`), join(exports, `2025-01-${day}.parquet`))
    workload.reset('one-day')
    const ours = scd2(['merge', workload.table, exports, '--json'], workload.folder)
    const actions = summariesOf(ours).map(({ actions }) => [actions.INSERT, actions.UPSERT, actions.DELETE])
    deepStrictEqual(actions, Array(20).fill([bench.rows / 200, bench.rows / 50, bench.rows / 200]))
    bench.limitMemory('20 full snapshots in one call', ours)
  },
}

const BACKLOG: Work = {
  name: 'Backlog of change files',
  async run(bench) {
    const folder = bench.folder('backlog')
    const changes = `CREATE TEMP TABLE seen AS SELECT (hash(i) % 5000)::TEXT AS id, 'value ' || i AS v,
      TIMESTAMP '2025-01-01' + to_days((i // 100)::INT) + to_seconds(i % 100) AS t FROM range(20000) a(i);`
    const files = "COPY (SELECT *, t::DATE AS date FROM seen) TO 'many' (FORMAT csv, PARTITION_BY date);"
    duckdb(`${changes} ${files} COPY seen TO 'one.csv'`, folder)
    writeFileSync(join(folder, 'config.yaml'), 'key: [id]\nmode: changes\ntimeColumn: t\ndrop: [t]\n')
    const merge = (source: string) => () => {
      rmSync(join(folder, `${source}-table`), { recursive: true, force: true })
      return scd2(['merge', `${source}-table`, source, '--config', 'config.yaml', '--json'], folder)
    }
    const [many, one] = inTurns(bench.runs, merge('many'), merge('one.csv'))
    const counts = summariesOf(many).map(({ actions }) => actions.INSERT + actions.UPSERT)
    deepStrictEqual(counts, Array(200).fill(100))
    for (const table of ['many-table', 'one.csv-table']) await checkHistory(folder, table, changes)
    bench.compare('200 small change files', 'CPU s', many.cpuSeconds, ['their rows in one', one.cpuSeconds], 3)
  },
}

const SAMPLES = 9

const SMALL_CSV: Work = {
  name: 'Small CSV',
  async run(bench) {
    const folder = bench.folder('small')
    duckdb(dailyExports(SAMPLES) + EXPORT, folder)
    writeFileSync(join(folder, 'config.yaml'), 'key: [id]\n')
    let day = 0
    const [ours, bare] = inTurns(
      SAMPLES,
      () => scd2(['merge', 'table', `exports/date=2025-01-0${++day}`, '--config', 'config.yaml'], folder),
      () => measureNode(['-e', '0'], folder),
    )
    await checkHistory(folder, 'table', dailyExports(SAMPLES))
    bench.compare('A 500-row CSV', 's', ours.seconds, ['bare Node', bare.seconds])
    bench.limit('A 500-row CSV, s more than bare Node', ours.seconds - bare.seconds, 0.4)
  },
}

const SMALL_MERGES = 200

/** Each merge changes 1,000 keys that no earlier one did, so dead rows pile up as fast as they can. */
const AGEING: Work = {
  name: 'After many merges',
  long: true,
  async run(bench) {
    const workload = bench.workload()
    const { folder, table } = workload
    const feed = `SELECT * REPLACE (points + 1 AS points), customer_id % ${Math.floor(bench.rows / 1000)} AS turn
      FROM 'day1.parquet' WHERE turn < ${SMALL_MERGES + SAMPLES}`
    duckdb(`COPY (${feed}) TO 'turns' (FORMAT parquet, PARTITION_BY turn)`, folder)
    const merge = (turn: number) => {
      const at = new Date(Date.UTC(2025, 0, 2, turn)).toISOString()
      const files = readdirSync(join(folder, `turns/turn=${turn}`)).map((name) => `turns/turn=${turn}/${name}`)
      return scd2(['merge', table, ...files, '--mode', 'changes', '--at', at], folder).seconds
    }
    const afterOne = () => {
      workload.reset('one-day')
      merge(0)
    }
    const firstMerges = Array.from({ length: SAMPLES }, () => {
      afterOne()
      return merge(1)
    })
    afterOne()
    const firstScan = await scanSeconds(table)
    for (let turn = 1; turn < SMALL_MERGES; turn++) merge(turn)
    const lastScan = await scanSeconds(table)
    const lastMerges = Array.from({ length: SAMPLES }, (_, index) => merge(SMALL_MERGES + index))
    const asOneFeed = `(SELECT * EXCLUDE (turn), TIMESTAMP '2025-01-02' + to_hours(turn) AS ts, 'U' AS op FROM (${feed}))`
    duckdb(sql('apply-feed').replace("'feed.parquet'", asOneFeed), folder)
    await checkSameRows(table, join(folder, 'next.parquet'))
    bench.compare('A merge after 200 small ones', 's', median(lastMerges), ['after one', median(firstMerges)], 1.5)
    bench.compare("DuckDB's scan after 200 small merges", 's', lastScan, ['after one', firstScan], 1.5)
  },
}

export const MANY_FILES = [FOLDER_AGAIN, LARGE_EXPORTS, BACKLOG, SMALL_CSV, AGEING]
