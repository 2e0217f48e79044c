/** What the works are given, and where they leave their figures. */
import { mkdirSync } from 'node:fs'
import { join } from 'node:path'
import type { IoCounts } from '../lib/storage/metered.js'
import type { Usage } from './bill.js'
import type { Measured } from './measure.js'
import { Workload } from './workload.js'

export interface Work {
  name: string
  /** It is left out of the short form. */
  long?: boolean
  run(bench: Bench): Promise<void>
}

/** A merge beside DuckDB's, and again as it would run on Lambda. */
export interface Race {
  name: string
  rows: number
  ours: Measured
  baseline: Measured
  io: IoCounts
  lambda: (Usage & { peakBytes: number }) | undefined
}

export interface Comparison {
  name: string
  unit: string
  ours: number
  baseline: [name: string, value: number]
}

export interface Limit {
  name: string
  measured: number
  atMost: number
}

export class Bench {
  readonly races: Race[] = []
  readonly comparisons: Comparison[] = []
  readonly estimates: [name: string, value: string][] = []
  readonly limits: Limit[] = []
  private readonly workloads = new Map<string, Workload>()

  constructor(
    private readonly root: string,
    readonly rows: number,
    readonly runs: number,
    readonly short: boolean,
  ) {}

  workload(rows = this.rows, keys: 'number' | 'text' = 'number'): Workload {
    const name = `${rows}-${keys}`
    const workload = this.workloads.get(name) ?? new Workload(join(this.root, name), rows, keys)
    this.workloads.set(name, workload)
    return workload
  }

  folder(name: string): string {
    mkdirSync(join(this.root, name), { recursive: true })
    return join(this.root, name)
  }

  /** `atMost` bounds ours over the baseline's. */
  compare(name: string, unit: string, ours: number, baseline: Comparison['baseline'], atMost?: number): void {
    this.comparisons.push({ name, unit, ours, baseline })
    if (atMost !== undefined) this.limit(`${name}, ${unit}, over ${baseline[0]}`, ours / baseline[1], atMost)
  }

  limit(name: string, measured: number, atMost: number): void {
    this.limits.push({ name, measured, atMost })
  }

  limitMemory(name: string, { peakBytes }: Measured): void {
    this.compare(name, 'MB of memory', peakBytes / 1e6, ['the limit', 1000], 1)
  }
}
