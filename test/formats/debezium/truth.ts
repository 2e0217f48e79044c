/** Holds a table to the checkpoints of a real feed, as PostgreSQL itself exported them. */
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect } from 'vitest'
import { outputOf, ROOT } from '../../support/scd2.js'

export const FEEDS = join(ROOT, 'test/fixtures/feeds')

export const filesOf = (folder) =>
  readdirSync(join(FEEDS, folder))
    .sort()
    .map((name) => join(FEEDS, folder, name))

/** COPY's CSV, in which only an empty cell with no quotes is null. */
function copiedRows(path) {
  const lines = [[]]
  for (const [, quoted, bare, end] of readFileSync(path, 'utf8').matchAll(/(?:"((?:[^"]|"")*)"|([^,\n]*))(,|\n)/g)) {
    lines.at(-1).push(quoted?.replaceAll('""', '"') ?? (bare || null))
    if (end === '\n') lines.push([])
  }
  const [names, ...rows] = lines.slice(0, -1)
  return rows.map((cells) => Object.fromEntries(names.map((name, index) => [name, cells[index]])))
}

const timestamp = (text) => text.replace(/\+00$/, '').replace(/\.\d+$/, (fraction) => fraction.padEnd(7, '0'))
const list = (text) =>
  [...text.slice(1, -1).matchAll(/"((?:[^"\\]|\\.)*)"|[^,]+/g)].map(
    ([bare, quoted]) => quoted?.replace(/\\(.)/g, '$1') ?? (bare === 'NULL' ? null : bare),
  )
const bytes = (text) => text.slice(2)

/** From PostgreSQL's spelling to that of `scd2 show`. */
const SPELLINGS = {
  seen_at: timestamp,
  updated_at: timestamp,
  ts: timestamp,
  tstz: timestamp,
  active: (text) => String(text === 't'),
  tags: (text) => JSON.stringify(list(text)),
  big_list: (text) => JSON.stringify(list(text)),
  avatar: bytes,
  big_bytes: bytes,
  cash: (text) => text.slice(1),
  d: (text) => text.replace('0044-03-15 BC', '-0043-03-15'),
}

const byId = (a, b) => a.id.localeCompare(b.id)

export function checkpointsOf(folder) {
  return filesOf(folder).map((path) => {
    const rows = copiedRows(path).map((row) =>
      Object.fromEntries(Object.entries(row).map(([name, text]) => [name, text && (SPELLINGS[name]?.(text) ?? text)])),
    )
    return { time: path.replace(/.*_(.{13})(\d\d)(.*Z)\.csv/, '$1:$2:$3'), rows: rows.sort(byId) }
  })
}

/** The rows that held at a time, with each cell as text. */
export async function rowsAt(table, time) {
  const stdout = await outputOf(['show', table, '--as-of', time, '--format', 'jsonl'])
  const exactly = (line) =>
    JSON.parse(line.replace(/"(?:[^"\\]|\\.)*"|(-?\d[\d.]*)/g, (all, number) => (number ? `"${number}"` : all)))
  const asText = ([name, cell]) => [name, cell === null || typeof cell === 'string' ? cell : JSON.stringify(cell)]
  const rows = stdout.split('\n').filter(Boolean).map(exactly)
  return rows
    .map(({ valid_from, valid_to, is_current, ...row }) => Object.fromEntries(Object.entries(row).map(asText)))
    .sort(byId)
}

/** The table `customers`, cell by cell. A column that was not there yet must be null. */
export async function expectTruth(table, count = 6) {
  for (const { time, rows } of checkpointsOf('truth').slice(0, count)) {
    expect(await rowsAt(table, time), time).toEqual(rows.map((row) => ({ country: null, ...row })))
  }
}
