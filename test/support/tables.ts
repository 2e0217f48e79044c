/** Small tables that are made in this thread, the text of their sources, and their rows. */

import { cellsOf } from '../../lib/columns/cells.js'
import { scanVersions } from '../../lib/query/scan.js'
import { runLocally } from '../../lib/run/local.js'
import { openStorage } from '../../lib/storage/open.js'
import { scratch } from './scd2.js'

/** A table that holds some batches, each given by its time and the text of a CSV file. */
export async function tableOf(config, batches: Record<string, string>, extension = 'csv') {
  const place = scratch()
  let count = 0
  const add = (at: string, text: string, options = {}) =>
    runLocally(
      'merge',
      place.table,
      [place.write(`batch${count++}.${extension}`, text)],
      { config, at, ...options },
      { open: openStorage },
    )
  for (const [at, text] of Object.entries(batches)) await add(at, text)
  return { ...place, add }
}

export const jsonLines = (rows: object[]) => rows.map((row) => `${JSON.stringify(row)}\n`).join('')

export const numbered = (count: number, lineOf: (index: number) => string) =>
  Array.from({ length: count }, (_, index) => `${lineOf(index)}\n`).join('')

export async function all<T>(items: AsyncIterable<T>): Promise<T[]> {
  const list = []
  for await (const item of items) list.push(item)
  return list
}

/** The rows of an opened table, as objects of cells. */
export async function storedRows(table, scan?) {
  const rows = []
  for await (const columns of scanVersions(table, scan)) {
    const cells = columns.map(cellsOf)
    for (const row of cells[0].keys())
      rows.push(Object.fromEntries(table.fields.map(({ name }, at) => [name, cells[at][row]])))
  }
  return rows
}
