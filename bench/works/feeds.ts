/** Feeds that could take more memory than a merge may. */
import { rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import type { Work } from '../bench.js'
import { checkHistory, checkSameRows } from '../judge.js'
import { duckdb, scd2 } from '../measure.js'
import { sql } from '../workload.js'

const ONE_KEY: Work = {
  name: 'One key with many changes',
  async run(bench) {
    const folder = bench.folder('one-key')
    const changes = `CREATE TEMP TABLE seen AS SELECT 'k' AS id, 'value ' || i AS v, TIMESTAMP '2025-01-01' + to_seconds(i) AS t
      FROM range(${bench.rows / 2}) a(i);`
    duckdb(`${changes} COPY seen TO 'feed.parquet'`, folder)
    writeFileSync(join(folder, 'config.yaml'), 'key: [id]\nmode: changes\ntimeColumn: t\ndrop: [t]\n')
    const ours = scd2(['merge', 'table', 'feed.parquet', '--config', 'config.yaml'], folder)
    await checkHistory(folder, 'table', changes)
    bench.limitMemory(`One key with ${bench.rows / 2e6}M changes`, ours)
  },
}

const DEBEZIUM: Work = {
  name: 'Debezium events',
  long: true,
  async run(bench) {
    const workload = bench.workload()
    const { folder, table } = workload
    workload.file('feed.parquet')
    duckdb(sql('debezium'), folder)
    writeFileSync(join(folder, 'debezium.yaml'), 'key: [customer_id]\nmode: changes\nenvelope: debezium\n')
    workload.reset('one-day')
    const ours = scd2(['merge', table, 'feed.debezium.json', '--config', 'debezium.yaml'], folder)
    const read = duckdb("SELECT count(DISTINCT payload.source.lsn) FROM 'feed.debezium.json'", folder)
    rmSync(join(folder, 'feed.debezium.json'))
    duckdb(sql('apply-feed'), folder)
    // The column that the later events' schema adds is null throughout.
    await checkSameRows(table, join(folder, 'next.parquet'), "COLUMNS(lambda name: name <> 'note')")
    const name = `${bench.rows / 2e6}M Debezium events with schemas`
    bench.compare(name, 's', ours.seconds, ['DuckDB reading one field', read.seconds])
    bench.limitMemory(name, ours)
  },
}

export const FEEDS = [ONE_KEY, DEBEZIUM]
