/** The results as Markdown, ready for docs/performance.md. */
import { estimateDollars } from './bill.js'
import type { Outcome } from './scenarios.js'

const megabytes = (bytes: number) => (bytes / 1e6).toFixed(bytes < 1e7 ? 1 : 0)
const size = (rows: number) => `${rows / 1e6}M`

function printTable(header: string[], rows: (string | number)[][]): void {
  console.log(`${[header, header.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n')}\n`)
}

export function printOutcomes(outcomes: Outcome[]): void {
  printTable(
    [
      'Work',
      'Rows',
      'scd2, s',
      'DuckDB, s',
      'Ratio',
      'scd2, MB',
      'DuckDB, MB',
      'Reads',
      'Writes',
      'MB read',
      'MB written',
    ],
    outcomes.map(({ name, rows, ours, baseline, io }) => [
      name,
      size(rows),
      ours.seconds.toFixed(2),
      baseline.seconds.toFixed(2),
      (ours.seconds / baseline.seconds).toFixed(2),
      megabytes(ours.peakBytes),
      megabytes(baseline.peakBytes),
      io.reads,
      io.writes,
      megabytes(io.bytesRead),
      megabytes(io.bytesWritten),
    ]),
  )
  printTable(
    ['As on Lambda', 'Rows', 'Splits', 'Ranges', 'CPU, s', 'Peak MB', 'Reads', 'Writes', 'MB moved', 'Estimated bill'],
    outcomes.map(({ name, rows, lambda }) => [
      name,
      size(rows),
      Math.max(lambda.splits, 1),
      lambda.ranges,
      lambda.cpuSeconds.toFixed(1),
      megabytes(lambda.peakBytes),
      lambda.reads,
      lambda.writes,
      megabytes(lambda.bytesRead + lambda.bytesWritten),
      `$${estimateDollars(lambda).toFixed(4)}`,
    ]),
  )
}

/** A target whose work was not run has no figure, and is left out. */
export type Target = [name: string, measured: number | undefined, atMost: number]

export function printTargets(targets: Target[]): void {
  printTable(
    ['Target', 'Measured', 'At most', 'Met'],
    targets.flatMap(([name, measured, atMost]) =>
      measured === undefined
        ? []
        : [[name, Number(measured.toPrecision(3)), atMost, measured <= atMost ? 'yes' : 'NO']],
    ),
  )
}
