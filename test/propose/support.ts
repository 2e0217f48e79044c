/** Does what a new user does: `scd2 init`, and one `scd2 merge` with what it printed. */

import { join } from 'node:path'
import { expect } from 'vitest'
import { parse } from 'yaml'
import { inProcess, outputOf, scratch } from '../support/scd2.js'

/** A folder of these files. A list is of exports, one for each day from 1 May 2024. */
export function folderOf(files) {
  const { folder, write } = scratch()
  const named = Array.isArray(files)
    ? files.map((text, day) => [`a_2024-05-0${day + 1}.csv`, text])
    : Object.entries(files)
  for (const [name, content] of named) write(`in/${name}`, content)
  return join(folder, 'in')
}

export async function init(source, ...flags) {
  const { table, write } = scratch()
  const yaml = await outputOf(['init', source, ...flags])
  const configFile = write('config.yaml', yaml)
  const merge = (sources = [source], ...more) =>
    inProcess(['merge', table, ...sources, '--config', configFile, ...more])
  const doubts = yaml.match(/^# - .*/gm) ?? []
  return { yaml, config: parse(yaml), doubts, table, merge }
}

export async function initAndMerge(files, ...flags) {
  const proposed = await init(folderOf(files), ...flags)
  const { status, stderr } = await proposed.merge()
  expect(status, stderr + proposed.yaml).toBe(0)
  const csv = await outputOf(['show', proposed.table, '--format', 'csv'])
  // Midnight and the month say nothing here.
  const history = csv
    .trim()
    .replaceAll(' 00:00:00', '')
    .replaceAll('2024-05-', '')
    .replace(/,(valid_from.*|true|false)$/gm, '')
  return { ...proposed, history: history.split('\n') }
}

/** CSV with a row for each number below `count`. */
export const rowsOf = (header, count, row) =>
  [header, ...Array.from({ length: count }, (_, n) => row(n) ?? [])].flat().join('\n')
