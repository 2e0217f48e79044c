/** The results as Markdown. */
import { readFileSync, writeFileSync } from 'node:fs'
import { availableParallelism, cpus } from 'node:os'
import { join } from 'node:path'
import type { Bench } from './bench.js'
import { estimateDollars } from './bill.js'

type Row = Record<string, string | number>

const rounded = (value: number) => (value >= 100 ? Math.round(value) : Number(value.toPrecision(3)))

function section(title: string, rows: Row[]): string[] {
  if (rows.length === 0) return []
  const header = Object.keys(rows[0])
  const cells = rows.map((row) => Object.values(row).map((cell) => (typeof cell === 'number' ? rounded(cell) : cell)))
  const lines = [header, header.map(() => '---'), ...cells].map((line) => `| ${line.join(' | ')} |`)
  return [`### ${title}`, lines.join('\n')]
}

export function figuresOf({ races, comparisons, estimates, runs }: Bench): string {
  const beside = races.map(({ name, rows, ours, baseline, io }) => ({
    Work: name,
    Rows: `${rows / 1e6}M`,
    'scd2, s': ours.seconds,
    'DuckDB, s': baseline.seconds,
    Ratio: ours.seconds / baseline.seconds,
    'Ratio of CPU': ours.cpuSeconds / baseline.cpuSeconds,
    'scd2, MB': ours.peakBytes / 1e6,
    'DuckDB, MB': baseline.peakBytes / 1e6,
    Reads: io.reads,
    Writes: io.writes,
    'MB read': io.bytesRead / 1e6,
    'MB written': io.bytesWritten / 1e6,
  }))
  const others = comparisons.map(({ name, unit, ours, baseline: [against, value] }) => ({
    Work: name,
    Measure: unit,
    scd2: ours,
    Beside: against,
    'Which is': value,
    Ratio: ours / value,
  }))
  const onLambda = races.flatMap(({ name, rows, lambda }) =>
    lambda
      ? {
          Work: name,
          Rows: `${rows / 1e6}M`,
          Calls: lambda.stages.reduce((sum, { tasks }) => sum + tasks, 0),
          'CPU, s': lambda.cpuSeconds,
          'Peak MB': lambda.peakBytes / 1e6,
          Reads: lambda.reads,
          Writes: lambda.writes,
          'MB moved': (lambda.bytesRead + lambda.bytesWritten) / 1e6,
          'Estimated bill': `$${estimateDollars(lambda).toFixed(4)}`,
        }
      : [],
  )
  return [
    `On ${availableParallelism()} cores (${cpus()[0].model}) with Node ${process.version}, and \`--runs ${runs}\`.`,
    ...section('Beside DuckDB', beside),
    ...section('Other work', others),
    ...section('As on Lambda', onLambda),
    ...section(
      'A billion rows on AWS',
      estimates.map(([name, value]) => ({ 'A full snapshot': name, Estimate: value })),
    ),
  ].join('\n\n')
}

export function limitsOf({ limits }: Bench): string {
  const rows = limits.map(({ name, measured, atMost }) => ({
    Limit: name,
    Measured: measured,
    'At most': atMost,
    Met: measured <= atMost ? 'yes' : 'NO',
  }))
  return section('Limits', rows).join('\n\n')
}

/** Puts the figures between the two marks in docs/performance.md. */
export function writeFigures(bench: Bench): void {
  const page = join(import.meta.dirname, '../docs/performance.md')
  const marked = /(?<=<!-- figures -->\n)[\s\S]*(?=<!-- \/figures -->)/
  writeFileSync(
    page,
    readFileSync(page, 'utf8').replace(marked, () => `\n${figuresOf(bench)}\n\n`),
  )
}
