/** Runs each case of the YAML files beside it. A new case is a new entry there. */

import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { parse } from 'yaml'
import { verify } from '../../lib/index.js'
import { inProcess, outputOf, scratch } from '../support/scd2.js'

const orders = (steps) =>
  steps.length < 2
    ? [steps]
    : steps.flatMap((step, index) => orders(steps.toSpliced(index, 1)).map((rest) => [step, ...rest]))

const filesIn = (table) => (existsSync(table) ? readdirSync(table, { recursive: true }).sort() : [])

/** Each cell keeps its quotes. None holds a line break. */
function rowsOf(csv, columns?) {
  const [header, ...rows] = csv
    .trim()
    .split('\n')
    .map((line) => line.split(/,(?=(?:[^"]*"[^"]*")*[^"]*$)/))
  expect(header).toEqual(expect.arrayContaining(columns ?? []))
  return { header, rows: rows.map((row) => (columns ?? header).map((name) => row[header.indexOf(name)]).join()).sort() }
}

function argumentsOf(step, index, config, { table, write }) {
  if (step.run) return [step.run[0], table, ...step.run.slice(1), '--json']
  const source = write(`step${index}/${step.name ?? 'source.csv'}`, step.merge ?? step.import)
  const settings =
    step.config === null ? [] : ['--config', write('config.json', JSON.stringify({ ...config, ...step.config }))]
  const flags = [...(step.at ? ['--at', step.at] : []), ...(step.flags ?? [])]
  return ['merge' in step ? 'merge' : 'import', table, source, ...settings, '--json', ...flags]
}

async function runSteps({ config }, steps, place) {
  for (const [index, step] of steps.entries()) {
    const before = filesIn(place.table)
    const { status, stdout, stderr } = await inProcess(argumentsOf(step, index, config, place))
    if (step.refused) {
      expect([1, 2], stderr).toContain(status)
      for (const word of step.refused) expect(stderr).toContain(word)
      expect(filesIn(place.table)).toEqual(before)
      continue
    }
    expect(status, stderr).toBe(0)
    const { warnings = [], ...summary } = JSON.parse(stdout)
    const expected = {
      committed: step.committed ?? true,
      ...(step.actions && { actions: step.actions }),
      ...step.summary,
    }
    expect(summary, `step ${index + 1}`).toMatchObject(expected)
    if (step.warnings) expect(warnings.map(({ code }) => code)).toEqual(step.warnings)
  }
}

/** The steps' files make one folder, which is merged with what `init` proposes for it. */
async function runProposal({ init, key }, steps, { folder, table, write }) {
  for (const { name, merge } of steps) write(`exports/${name}`, merge)
  const proposed = await outputOf(['init', join(folder, 'exports'), ...init])
  if (key) expect(parse(proposed).key).toEqual(key)
  await outputOf(['merge', table, join(folder, 'exports'), '--config', write('config.yaml', proposed)])
}

async function runCase(example, steps) {
  const place = scratch()
  await (example.init ? runProposal : runSteps)(example, steps, place)
  if (existsSync(place.table)) expect((await verify(place.table)).faults.first).toEqual([])
  if (!example.table) return
  const { header, rows } = rowsOf(example.table)
  expect(rowsOf(await outputOf(['show', place.table, '--format', 'csv']), header).rows).toEqual(rows)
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
