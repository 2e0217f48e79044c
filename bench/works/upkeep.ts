/** Changes to what a table already holds. */
import { join } from 'node:path'
import type { Work } from '../bench.js'
import { checkSameRows } from '../judge.js'
import { duckdb, inTurns, scd2 } from '../measure.js'
import { filesIn } from '../workload.js'

const ALTER: Work = {
  name: 'Changing a type',
  async run(bench) {
    const workload = bench.workload()
    const { folder, table } = workload
    const [load, alter] = inTurns(
      bench.runs,
      () => {
        workload.reset('empty')
        return scd2(['merge', table, 'day1.parquet', '--key', 'customer_id', '--at', '2025-01-01'], folder)
      },
      () => scd2(['alter', table, '--type', 'points=string'], folder),
    )
    duckdb("COPY (SELECT * REPLACE (points::TEXT AS points) FROM 'current.parquet') TO 'next.parquet'", folder)
    await checkSameRows(table, join(folder, 'next.parquet'))
    bench.compare('Changing a type', 's', alter.seconds, ['a first load', load.seconds], 2)
    bench.limitMemory('Changing a type', alter)
  },
}

const ERASE: Work = {
  name: 'Erasing a key',
  async run(bench) {
    const workload = bench.workload()
    const { folder, table } = workload
    workload.reset('one-day')
    const before = filesIn(join(table, 'data'))
    scd2(['erase', table, '--where', 'customer_id=12345', '--yes'], folder)
    duckdb("COPY (FROM 'current.parquet' WHERE customer_id <> 12345) TO 'next.parquet'", folder)
    await checkSameRows(table, join(folder, 'next.parquet'))
    const after = filesIn(join(table, 'data'))
    const rewritten = [...before.keys()].filter((path) => !after.has(path)).length
    bench.compare('Erasing a key that one file holds', 'files rewritten', rewritten, ["the table's", before.size])
    bench.limit('Erasing a key that one file holds, files rewritten', rewritten, 1)
  },
}

export const UPKEEP = [ALTER, ERASE]
