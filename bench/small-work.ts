/** Work whose cost should not depend on the size or the age of the table. */
import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { scanSeconds } from './judge.js'
import { duckdb, measureNode, median, scd2 } from './measure.js'
import { mergeArguments, resetTable } from './workload.js'

const SMALL_MERGES = 200
const SAMPLES = 9

/** Each merge changes 1,000 keys that no earlier one did, so dead rows pile up as fast as they can. */
export async function afterManyMerges(folder: string, rows: number) {
  const step = Math.floor(rows / 1000)
  const count = SMALL_MERGES + SAMPLES
  duckdb(
    `COPY (
      SELECT * REPLACE (points + 1 AS points), customer_id % ${step} AS merge FROM 'day1.parquet' WHERE merge <= ${count}
    ) TO 'feed' (FORMAT parquet, PARTITION_BY merge, OVERWRITE)`,
    folder,
  )
  const merge = (index: number) => {
    const at = new Date(Date.UTC(2025, 0, 2, index)).toISOString()
    return scd2(mergeArguments({ source: `feed/merge=${index % step}/data_0.parquet`, at, mode: 'changes' }), folder)
      .seconds
  }
  const firstMerges = Array.from({ length: SAMPLES }, () => {
    resetTable(folder, 'one-day')
    merge(0)
    return merge(1)
  })
  resetTable(folder, 'one-day')
  merge(0)
  const scanBefore = await scanSeconds(join(folder, 'table'))
  for (let index = 1; index < SMALL_MERGES; index++) merge(index)
  const scanAfter = await scanSeconds(join(folder, 'table'))
  const lastMerges = Array.from({ length: SAMPLES }, (_, index) => merge(SMALL_MERGES + index))
  return { mergeBefore: median(firstMerges), mergeAfter: median(lastMerges), scanBefore, scanAfter }
}

/** Daily exports of 500 rows, each with a configuration file and a few changes. */
export function smallCsv(folder: string) {
  mkdirSync(folder, { recursive: true })
  writeFileSync(join(folder, 'config.yaml'), 'key: [id]\ntypes: {id: long, points: int}\n')
  const runs = Array.from({ length: SAMPLES }, (_, day) => {
    const lines = Array.from(
      { length: 500 },
      (_, id) => `${id},Customer ${id},City ${id % 40},${id % 50 === day ? day : 0}`,
    )
    const file = `customers_2025-01-0${day + 1}.csv`
    writeFileSync(join(folder, file), ['id,name,city,points', ...lines].join('\n'))
    return {
      ours: scd2(['merge', 'table', file, '--config', 'config.yaml'], folder).seconds,
      bare: measureNode(['-e', '0'], folder).seconds,
    }
  })
  return { ours: median(runs.map(({ ours }) => ours)), bare: median(runs.map(({ bare }) => bare)) }
}
