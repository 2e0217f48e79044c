/** npm run bench -- [--rows 2000000,20000000] [--runs 3] [--only "full,csv,small"] */
import { mkdtempSync, rmSync } from 'node:fs'
import { availableParallelism, cpus, tmpdir } from 'node:os'
import { join } from 'node:path'
import { parseArgs } from 'node:util'
import { estimateDollars } from './bill.js'
import { printOutcomes, printTargets } from './print.js'
import { type Outcome, runScenario } from './scenarios.js'
import { afterManyMerges, smallCsv } from './small-work.js'
import { prepare, SCENARIOS } from './workload.js'

const { values } = parseArgs({
  options: {
    rows: { type: 'string', default: '2000000,20000000' },
    runs: { type: 'string' },
    only: { type: 'string', default: '' },
  },
})
const sizes = values.rows.split(',').map(Number)
const isWanted = (name: string) =>
  values.only.split(',').some((word) => name.toLowerCase().includes(word.toLowerCase()))
const root = mkdtempSync(join(tmpdir(), 'scd2-bench-'))
process.on('exit', () => rmSync(root, { recursive: true, force: true }))

const outcomes: Outcome[] = []
let aged: Awaited<ReturnType<typeof afterManyMerges>> | undefined
for (const rows of sizes) {
  for (const keys of ['number', 'text'] as const) {
    const scenarios = SCENARIOS.filter((scenario) => scenario.keys === keys && isWanted(scenario.name))
    const ages = rows === sizes[0] && keys === 'number' && isWanted('Many merges')
    if (scenarios.length === 0 && !ages) continue
    const folder = join(root, keys)
    console.error(`Preparing ${rows} rows with a ${keys} key`)
    prepare(folder, rows, keys)
    for (const scenario of scenarios) {
      const outcome = await runScenario(folder, rows, scenario, Number(values.runs ?? (rows === sizes[0] ? 5 : 1)))
      console.error(
        `${scenario.name}: ${outcome.ours.seconds.toFixed(2)} s, DuckDB ${outcome.baseline.seconds.toFixed(2)} s, same rows`,
      )
      outcomes.push(outcome)
    }
    if (ages) aged = await afterManyMerges(folder, rows)
    rmSync(folder, { recursive: true })
  }
}
const small = isWanted('Small CSV') ? smallCsv(join(root, 'small')) : undefined

const [full, fullLarge] = outcomes.filter(({ name }) => name === 'Full snapshot')
const [changes, changesLarge] = outcomes.filter(({ name }) => name === '1,000 changes')
const csv = outcomes.find(({ name }) => name === 'From CSV')
const highest = (pick: (outcome: Outcome) => number) =>
  outcomes.length > 0 ? Math.max(...outcomes.map(pick)) / 1e6 : undefined

console.log(`${availableParallelism()} cores of ${cpus()[0].model}, Node ${process.version}\n`)
printOutcomes(outcomes)
printTargets([
  ['Full snapshot, times DuckDB', full && full.ours.seconds / full.baseline.seconds, 1.5],
  ['From CSV, times DuckDB', csv && csv.ours.seconds / csv.baseline.seconds, 2.5],
  ['Full snapshot of ten times the rows, times the time', fullLarge && fullLarge.ours.seconds / full.ours.seconds, 12],
  ['Peak memory of the local process, MB', highest(({ ours }) => ours.peakBytes), 1000],
  ["Peak memory at a function's task size, MB", highest(({ lambda }) => lambda.peakBytes), 1769],
  ["1,000 changes, % of the table's bytes written", changes && (100 * changes.io.bytesWritten) / changes.tableBytes, 2],
  [
    '1,000 changes on ten times the table, times the time',
    changesLarge && changesLarge.ours.seconds / changes.ours.seconds,
    3,
  ],
  ['A merge after 200 small merges, times one after the first', aged && aged.mergeAfter / aged.mergeBefore, 1.5],
  ["DuckDB's scan after 200 small merges, times one after the first", aged && aged.scanAfter / aged.scanBefore, 1.5],
  ['A 500-row CSV, seconds more than bare Node', small && small.ours - small.bare, 0.4],
  ['Estimated bill for the full snapshot, $', full && estimateDollars(full.lambda), 0.002],
])
