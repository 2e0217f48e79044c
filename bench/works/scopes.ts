/** Batches that speak of only a part of the table. */
import { cpSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import type { Work } from '../bench.js'
import { checkHistory, checkSameRows } from '../judge.js'
import { duckdb, inTurns, scd2, summariesOf } from '../measure.js'
import { bytesIn, filesIn, from, sql } from '../workload.js'

const SCOPES = 1000
const KEYS = 100

const ONE_SCOPE: Work = {
  name: 'One scope of many',
  async run(bench) {
    const folder = bench.folder('scopes')
    const days = bench.short ? 20 : 365
    // On the last day only scope 500 is seen.
    const seen = (scopes: string) => `CREATE TEMP VIEW seen AS
      SELECT id, md5(id || '/' || (day + id) // 100) AS v, TIMESTAMP '2025-01-01' + to_days(day::INT) AS t
      FROM (SELECT shop * ${KEYS} + item AS id FROM ${scopes} a(shop), range(${KEYS}) b(item)), range(${days + 1}) c(day)
      WHERE day < ${days} OR id // ${KEYS} = 500;`
    const tables = { all: `range(${SCOPES})`, alone: 'range(500, 501)' }
    const last = new Date(Date.UTC(2025, 0, 1 + days)).toISOString().slice(0, 10)
    writeFileSync(join(folder, 'config.yaml'), 'key: [shop, id]\nscope: [shop]\n')
    for (const [name, scopes] of Object.entries(tables)) {
      const rows = `SELECT id // ${KEYS} AS shop, id, v`
      duckdb(
        `${seen(scopes)} COPY (${rows}, t::DATE AS date FROM seen WHERE t < '${last}') TO '${name}-exports' (FORMAT parquet, PARTITION_BY date);
        COPY (${rows} FROM seen WHERE t = '${last}') TO 'last.parquet'`,
        folder,
      )
      scd2(['merge', name, `${name}-exports`, '--config', 'config.yaml'], folder)
      cpSync(join(folder, name), join(folder, `${name}-kept`), { recursive: true })
    }
    const into = (name: string) => () => {
      rmSync(join(folder, name), { recursive: true })
      cpSync(join(folder, `${name}-kept`), join(folder, name), { recursive: true })
      return scd2(['merge', name, 'last.parquet', '--at', last, '--json'], folder)
    }
    const [all, alone] = inTurns(Math.max(bench.runs, 3), into('all'), into('alone'))
    await checkHistory(folder, 'all', seen(tables.all), `id // ${KEYS} AS shop, *`)
    const name = `One scope of 1,000, after ${days} daily snapshots`
    const { bytesRead, bytesWritten } = summariesOf(all)[0].io
    bench.compare(name, 's', all.seconds, ['a table of that scope alone', alone.seconds], 1.5)
    bench.compare(
      name,
      'MB moved',
      (bytesRead + bytesWritten) / 1e6,
      ['the table', bytesIn(join(folder, 'all')) / 1e6],
      bench.short ? undefined : 0.05,
    )
  },
}

const EXTRACT: Work = {
  name: 'Extract of every key',
  async run(bench) {
    const workload = bench.workload()
    const { folder, table } = workload
    workload.reset('one-day')
    scd2(['merge', table, 'day2.parquet', '--mode', 'extract', '--at', '2025-01-02'], folder)
    duckdb(from("'day2.parquet'") + sql('classify').replace('FULL JOIN', 'LEFT JOIN') + sql('apply'), folder)
    await checkSameRows(table, join(folder, 'next.parquet'))
    const evidence = [...filesIn(table)].reduce((sum, [path, size]) => sum + (path.includes('evidence') ? size : 0), 0)
    const source = filesIn(folder).get('day2.parquet') as number
    bench.compare('An extract of every key', 'MB of evidence', evidence / 1e6, ['its source', source / 1e6], 0.03)
  },
}

export const SCOPED = [ONE_SCOPE, EXTRACT]
