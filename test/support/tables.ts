/** Small tables for the tests of queries and of the command, made in this thread. */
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
