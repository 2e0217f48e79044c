import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { parse } from 'yaml'
import { verify } from '../../lib/index.js'
import { scd2, scratch, succeed } from '../support/scd2.js'

const orders = (steps) =>
  steps.length < 2
    ? [steps]
    : steps.flatMap((step, index) => orders(steps.toSpliced(index, 1)).map((rest) => [step, ...rest]))

const filesIn = (table) => (existsSync(table) ? readdirSync(table, { recursive: true }).sort() : [])

/** The cases' cells hold no commas or quotes. */
function rowsOf(csv, columns?) {
  const [header, ...rows] = csv
    .trim()
    .split('\n')
    .map((line) => line.split(','))
  expect(header).toEqual(expect.arrayContaining(columns ?? []))
  return { header, rows: rows.map((row) => (columns ?? header).map((name) => row[header.indexOf(name)]).join()).sort() }
}

async function runCase({ config, table: expected }, steps) {
  const { table, write } = scratch()
  for (const [index, step] of steps.entries()) {
    const configFile = write('config.json', JSON.stringify({ ...config, ...step.config }))
    const source = write(`step${index}/source.csv`, step.merge ?? step.import)
    const flags = [...(step.at ? ['--at', step.at] : []), ...(step.flags ?? [])]
    const before = filesIn(table)
    const { status, stdout, stderr } = await scd2([
      step.merge ? 'merge' : 'import',
      table,
      source,
      '--config',
      configFile,
      '--json',
      ...flags,
    ])
    if (step.refused) {
      expect([1, 2], stderr).toContain(status)
      for (const word of step.refused) expect(stderr).toContain(word)
      expect(filesIn(table)).toEqual(before)
      continue
    }
    expect(status, stderr).toBe(0)
    expect(JSON.parse(stdout)).toMatchObject({ committed: step.committed ?? true, actions: step.actions ?? {} })
  }
  if (existsSync(table)) expect((await verify(table)).faults.first).toEqual([])
  if (!expected) return
  const { header, rows } = rowsOf(expected)
  expect(rowsOf(await succeed(['show', table, '--format', 'csv']), header).rows).toEqual(rows)
}

for (const file of readdirSync(import.meta.dirname).filter((name) => name.endsWith('.yaml'))) {
  describe(file, () => {
    for (const example of parse(readFileSync(join(import.meta.dirname, file), 'utf8'))) {
      test(example.name, async () => {
        for (const steps of example.anyOrder ? orders(example.steps) : [example.steps]) await runCase(example, steps)
      })
    }
  })
}
