/** npm run bench -- [--short] [--only "full snapshot,csv"] [--list] [--rows 2000000] [--runs 3] [--write] */
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { parseArgs } from 'node:util'
import { messageOf } from '../lib/errors.js'
import { Bench } from './bench.js'
import { figuresOf, limitsOf, writeFigures } from './print.js'
import { BILLION } from './works/billion.js'
import { FEEDS } from './works/feeds.js'
import { MANY_FILES } from './works/many-files.js'
import { RACES } from './works/races.js'
import { READING } from './works/reading.js'
import { SCOPED } from './works/scopes.js'
import { SHAPES } from './works/shapes.js'
import { UPKEEP } from './works/upkeep.js'

const WORKS = [...RACES, ...SHAPES, ...FEEDS, ...MANY_FILES, READING, ...SCOPED, ...UPKEEP, BILLION]

const { values: flags } = parseArgs({
  options: {
    short: { type: 'boolean', default: false },
    only: { type: 'string', default: '' },
    list: { type: 'boolean' },
    rows: { type: 'string', default: '2000000' },
    runs: { type: 'string' },
    write: { type: 'boolean' },
  },
})
const words = flags.only.split(',').map((word) => word.trim().toLowerCase())
const works = WORKS.filter(
  ({ name, long }) => !(long && flags.short) && words.some((word) => name.toLowerCase().includes(word)),
)
if (flags.list || works.length === 0) {
  console.log(WORKS.map(({ name, long }) => `${name}${long ? ' (not in the short form)' : ''}`).join('\n'))
  process.exit(flags.list ? 0 : 2)
}

const root = mkdtempSync(join(tmpdir(), 'scd2-bench-'))
process.on('exit', () => rmSync(root, { recursive: true, force: true }))
const bench = new Bench(root, Number(flags.rows), Number(flags.runs ?? (flags.short ? 1 : 3)), flags.short)
const failed: string[] = []
for (const { name, run } of works) {
  const started = performance.now()
  // One failure does not waste the rest of a long run.
  await run(bench).catch((error) => failed.push(`${name} failed: ${messageOf(error)}`))
  console.error(`${name}: ${((performance.now() - started) / 1000).toFixed(0)} s`)
}

const highest = (peaks: number[]) => Math.max(...peaks) / 1e6
const onLambda = bench.races.flatMap(({ lambda }) => lambda?.peakBytes ?? [])
if (bench.races.length > 0)
  bench.limit('Any merge, MB of memory', highest(bench.races.map(({ ours }) => ours.peakBytes)), 1000)
if (onLambda.length > 0) bench.limit('Any merge as on Lambda, MB of memory', highest(onLambda), 1769)

console.log([figuresOf(bench), limitsOf(bench), ...failed].join('\n\n'))
if (flags.write && failed.length === 0) writeFigures(bench)
if (failed.length > 0 || bench.limits.some(({ measured, atMost }) => !(measured <= atMost))) process.exitCode = 1
