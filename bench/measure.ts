/** Times a whole Node process, and learns its peak memory from the process itself. */
import { spawnSync } from 'node:child_process'
import { join } from 'node:path'

export interface Measured {
  seconds: number
  peakBytes: number
  stdout: string
}

const CLI = join(import.meta.dirname, '../dist/cli.js')
const REPORT_MEMORY = join(import.meta.dirname, 'report-memory.cjs')

export function measureNode(args: string[], cwd: string, input = ''): Measured {
  const started = performance.now()
  const { status, stdout, stderr, output } = spawnSync(process.execPath, ['--require', REPORT_MEMORY, ...args], {
    cwd,
    input,
    encoding: 'utf8',
    stdio: ['pipe', 'pipe', 'pipe', 'pipe'],
  })
  const seconds = (performance.now() - started) / 1000
  if (status !== 0) throw new Error(`node ${args.join(' ')} failed:\n${stderr}`)
  return { seconds, peakBytes: Number(output[3]), stdout }
}

export function scd2(args: string[], cwd: string): Measured {
  return measureNode([CLI, ...args], cwd)
}

export function duckdb(sql: string, cwd: string): Measured {
  return measureNode([join(import.meta.dirname, 'duckdb.mjs')], cwd, sql)
}

export function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)]
}

/** The median time and the highest memory of several runs. */
export function typical(runs: Measured[]): Measured {
  return {
    ...runs[0],
    seconds: median(runs.map(({ seconds }) => seconds)),
    peakBytes: Math.max(...runs.map(({ peakBytes }) => peakBytes)),
  }
}
