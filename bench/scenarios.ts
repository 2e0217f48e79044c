/** Runs one scenario beside its baseline, and again as it would run on Lambda. */
import { spawnSync } from 'node:child_process'
import { readdirSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { buildSync } from 'esbuild'
import type { Summary } from '../lib/steps/messages.js'
import type { Usage } from './bill.js'
import { checkSameRows } from './judge.js'
import { duckdb, type Measured, measureNode, scd2, typical } from './measure.js'
import { mergeArguments, resetTable, type Scenario } from './workload.js'

export interface Outcome {
  name: string
  rows: number
  ours: Measured
  baseline: Measured
  io: Summary['io']
  tableBytes: number
  lambda: Usage & { peakBytes: number }
}

export async function runScenario(folder: string, rows: number, scenario: Scenario, runs: number): Promise<Outcome> {
  const table = join(folder, 'table')
  const ours: Measured[] = []
  const baseline: Measured[] = []
  // In turns, so that whatever else slows the machine slows both. Neither pays for writes that came before it.
  for (let run = 0; run < runs; run++) {
    resetTable(folder, scenario.start)
    spawnSync('sync')
    ours.push(scd2(mergeArguments(scenario), folder))
    spawnSync('sync')
    baseline.push(duckdb(scenario.baseline, folder))
  }
  await checkSameRows(table, join(folder, 'next.parquet'))
  const { io }: Summary = JSON.parse(ours[0].stdout)
  const tableBytes = bytesIn(table)
  return {
    name: scenario.name,
    rows,
    ours: typical(ours),
    baseline: typical(baseline),
    io,
    tableBytes,
    lambda: asLambda(folder, scenario),
  }
}

function asLambda(folder: string, { start, source, at, mode }: Scenario): Outcome['lambda'] {
  const outfile = join(folder, 'lambda.mjs')
  const banner = { js: "import { createRequire as from } from 'node:module'; const require = from(import.meta.url);" }
  buildSync({
    entryPoints: [join(import.meta.dirname, 'lambda.ts')],
    outfile,
    bundle: true,
    platform: 'node',
    format: 'esm',
    banner,
  })
  resetTable(folder, start)
  const { stdout, peakBytes } = measureNode([outfile, join(folder, 'table'), join(folder, source), at, mode], folder)
  return { ...JSON.parse(stdout), peakBytes }
}

function bytesIn(folder: string): number {
  const entries = readdirSync(folder, { recursive: true, encoding: 'utf8' }).map((path) => statSync(join(folder, path)))
  return entries.reduce((sum, entry) => sum + (entry.isFile() ? entry.size : 0), 0)
}
