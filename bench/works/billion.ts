/**
 * A full snapshot of a billion rows on AWS. The real steps run on tasks so small that there are as many as there would
 * be, which gives the requests. Bytes and CPU time are those of the largest real run, scaled up.
 */
import { join } from 'node:path'
import { asLambda } from '../as-lambda.js'
import type { Work } from '../bench.js'
import { estimateDollars, type Stage, taskSeconds, type Usage } from '../bill.js'
import { checkSameRows } from '../judge.js'
import { duckdb } from '../measure.js'
import { FULL, race } from './races.js'

const ROWS = 1e9
const GOAL_SECONDS = 300

/** DuckDB writes no smaller row group, and each becomes a split. */
const GROUP_ROWS = 2048
const SPLITS = 1400

/** What S3 allows one prefix each second. */
const S3_READS = 5500
const S3_WRITES = 3500

export const BILLION: Work = {
  name: 'A billion rows',
  long: true,
  async run(bench) {
    const real = await race(bench, FULL, 10 * bench.rows)
    const rows = Math.min(GROUP_ROWS * SPLITS, 2 * bench.rows)
    const { folder, table } = bench.workload(rows)
    const scale = (GROUP_ROWS * SPLITS) / ROWS
    const [, counted] = [1, 2].map((day) => {
      duckdb(`COPY (FROM 'day${day}.parquet') TO 'groups.parquet' (ROW_GROUP_SIZE ${GROUP_ROWS})`, folder)
      const options = { key: ['customer_id'], at: `2025-01-0${day}` }
      return asLambda(folder, { table, source: join(folder, 'groups.parquet'), options, scale })
    })
    duckdb(FULL.baseline, folder)
    await checkSameRows(table, join(folder, 'next.parquet'))

    const usage = scaledUp(counted, real.lambda as Usage, ROWS / real.rows)
    const secondsAt = (width: number) =>
      usage.stages.reduce((sum, stage) => sum + Math.ceil(stage.tasks / width) * taskSeconds(stage), 0)
    let width = 10
    while (width < 1000 && secondsAt(width) > GOAL_SECONDS) width += 10
    const highestRate = (field: 'reads' | 'writes') =>
      Math.max(
        ...usage.stages.map(
          (stage) => (Math.min(width, stage.tasks) * stage[field]) / stage.tasks / taskSeconds(stage),
        ),
      )
    const tasks = usage.stages.filter(({ tasks }) => tasks > 1).map(({ name, tasks }) => `${tasks} to ${name}`)
    const bytes = usage.stages.reduce((sum, stage) => sum + stage.bytes, 0)
    bench.estimates.push(
      ['Tasks', tasks.join(', ')],
      ['Requests', `${usage.reads} reads, ${usage.writes} writes`],
      ['GB moved', (bytes / 1e9).toFixed(0)],
      ['Minutes at the default `maxConcurrency` of 10', (secondsAt(10) / 60).toFixed(0)],
      [`Minutes at \`maxConcurrency: ${width}\``, (secondsAt(width) / 60).toFixed(1)],
      [
        'Most requests a second then',
        `${highestRate('reads').toFixed(0)} reads, ${highestRate('writes').toFixed(0)} writes`,
      ],
      ['Price', `$${estimateDollars(usage).toFixed(2)}`],
    )
    bench.limit('A billion rows, s', secondsAt(width), GOAL_SECONDS)
    bench.limit('A billion rows, reads a second', highestRate('reads'), S3_READS)
    bench.limit('A billion rows, writes a second', highestRate('writes'), S3_WRITES)
  },
}

/** Regrouping is taken to cost what splitting does, and the single calls what they did on the tiny tasks. */
function scaledUp(counted: Usage, real: Usage, times: number): Usage {
  // A batch of one split is read by the first call.
  const realOf = (name: Stage['name']) => real.stages.find((stage) => stage.name === name) ?? real.stages[0]
  const stages = counted.stages.map((stage) => {
    if (stage.tasks === 1) return stage
    const { bytes, cpuSeconds } = realOf(stage.name === 'regroup' ? 'split' : stage.name)
    return { ...stage, bytes: times * bytes, cpuSeconds: times * cpuSeconds }
  })
  return { ...counted, stages }
}
