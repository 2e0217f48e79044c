import { join } from 'node:path'
import { buildSync } from 'esbuild'
import type { BatchOptions } from '../lib/steps/messages.js'
import type { Usage } from './bill.js'
import { measureNode } from './measure.js'

export interface LambdaRun {
  table: string
  source: string
  options: BatchOptions
  /** Shrinks the tasks to this share of a function's. */
  scale?: number
}

/** Runs lambda.ts, bundled as the functions are, in a process of its own. */
export function asLambda(folder: string, run: LambdaRun): Usage & { peakBytes: number } {
  const outfile = join(folder, 'lambda.mjs')
  buildSync({
    entryPoints: [join(import.meta.dirname, 'lambda.ts')],
    outfile,
    bundle: true,
    platform: 'node',
    format: 'esm',
    banner: { js: "import { createRequire as from } from 'node:module'; const require = from(import.meta.url);" },
  })
  const { stdout, peakBytes, cpuSeconds } = measureNode([outfile, JSON.stringify(run)], folder)
  return { ...JSON.parse(stdout), peakBytes, cpuSeconds }
}
