/** Times a whole Node process, and learns its CPU time and peak memory from the process itself. */
import { spawnSync } from 'node:child_process'
import { join } from 'node:path'
import type { Summary } from '../lib/steps/messages.js'

export interface Measured {
  seconds: number
  cpuSeconds: number
  peakBytes: number
  stdout: string
}

const CLI = join(import.meta.dirname, '../dist/cli.js')
const REPORT_USAGE = join(import.meta.dirname, 'report-usage.cjs')

export function measureNode(args: string[], cwd: string, input = ''): Measured {
  const started = performance.now()
  const { status, stdout, stderr, output } = spawnSync(process.execPath, ['--require', REPORT_USAGE, ...args], {
    cwd,
    input,
    encoding: 'utf8',
    stdio: ['pipe', 'pipe', 'pipe', 'pipe'],
    maxBuffer: 2 ** 26,
  })
  const seconds = (performance.now() - started) / 1000
  if (status !== 0) throw new Error(`node ${args.join(' ')} failed:\n${stderr}`)
  return { seconds, ...JSON.parse(output[3] as string), stdout }
}

export function scd2(args: string[], cwd: string): Measured {
  return measureNode([CLI, ...args], cwd)
}

export function duckdb(sql: string, cwd: string): Measured {
  return measureNode([join(import.meta.dirname, 'duckdb.mjs')], cwd, sql)
}

export function summariesOf({ stdout }: Measured): Summary[] {
  return stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line))
}

export function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)]
}

/**
 * Runs several things in turns, so that whatever else slows the machine slows them all. Gives each one's median times
 * and highest memory.
 */
export function inTurns(runs: number, ...contenders: (() => Measured)[]): Measured[] {
  const rounds = Array.from({ length: runs }, () => contenders.map((contender) => contender()))
  return contenders.map((_, index) => {
    const own = rounds.map((round) => round[index])
    return {
      stdout: own[0].stdout,
      seconds: median(own.map(({ seconds }) => seconds)),
      cpuSeconds: median(own.map(({ cpuSeconds }) => cpuSeconds)),
      peakBytes: Math.max(...own.map(({ peakBytes }) => peakBytes)),
    }
  })
}
