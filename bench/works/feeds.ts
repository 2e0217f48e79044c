/** Feeds that could take more memory than a merge may. */
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import type { Work } from '../bench.js'
import { checkHistory } from '../judge.js'
import { duckdb, scd2 } from '../measure.js'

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

export const FEEDS = [ONE_KEY]
