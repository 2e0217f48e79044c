/** Years of public exports through `scd2 init` and one merge. The table as of each export must be that export. */

import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it } from 'vitest'
import { outputOf, SHARED } from '../support/scd2.js'
import { init } from './support.js'

/** The rows of an export under their headings, read without the project's own readers. */
function rowsIn(path) {
  const text = readFileSync(path, 'utf8')
  if (path.endsWith('.json')) return JSON.parse(text).vulnerabilities
  const lines = [[]]
  for (const [, quoted, bare, end] of `${text}\n`.matchAll(/(?: *"((?:[^"]|"")*)" *|([^,\r\n]*))(,|\r?\n)/g)) {
    lines.at(-1).push(quoted?.replaceAll('""', '"') ?? bare.replace(/^[ \t]+|[ \t]+$/g, ''))
    if (end !== ',') lines.push([])
  }
  const [names, ...rows] = lines.filter((cells) => cells.some(Boolean))
  return rows.map((cells) => Object.fromEntries(cells.map((cell, index) => [names[index] ?? 'surplus', cell || null])))
}

const FOLDERS = {
  'exports/currencies': { key: ['Entity', 'AlphabeticCode', 'WithdrawalDate'], refused: '2024-10-21T070124Z' },
  'exports/subdivisions': {
    key: ['SUCountry', 'SUCode'],
    flags: ['--key', 'SUCountry,SUCode'],
    isSetAside: (row) => row.SUCountry === 'MA' && row.SUCode === 'KES',
  },
  'exports/listings': { key: ['Symbol'], isNoRow: (row) => row.Symbol.startsWith('File Creation Time') },
  'exports/vulnerabilities': { key: ['cveID'] },
  'sp500/early': { key: ['Symbol'] },
  'sp500/ragged': { key: ['Symbol'], isNoRow: (row) => 'surplus' in row },
  'sp500/recent': { key: ['Symbol'] },
  'sp500/renamed': { key: ['Symbol'] },
}

const present = existsSync(join(SHARED, 'exports'))
if (!present) console.warn(`Skipping the real exports: there is no ${join(SHARED, 'exports')}.`)

it.skipIf(!present).each(Object.entries(FOLDERS))('%s', async (name, expected) => {
  const { key, flags = [], refused, isSetAside = () => false, isNoRow = () => false } = expected
  const folder = join(SHARED, name)
  const { config, merge, table } = await init(folder, ...flags)
  expect(config.key).toEqual(key)
  const { status, stderr } = await merge([folder], ...(refused ? ['--keep-going'] : []))
  expect([status, stderr]).toEqual(
    refused ? [1, expect.stringMatching(`1 of .*\n.*${refused}`)] : [0, expect.any(String)],
  )

  const versions = (await outputOf(['show', table, '--format', 'jsonl'])).trim().split('\n').map(JSON.parse)
  const columns = Object.keys(versions[0]).slice(0, -3)
  const textOf = (cell) =>
    cell == null
      ? null
      : typeof cell === 'object'
        ? JSON.stringify(cell)
        : String(cell).replace(/^\[.*\]$/s, (list) => list.replace(/\s/g, ''))
  const asLines = (rows) =>
    [
      ...new Set(
        rows.filter((row) => !isSetAside(row)).map((row) => JSON.stringify(columns.map((name) => textOf(row[name])))),
      ),
    ].sort()
  let rows = []
  for (const file of readdirSync(folder).sort()) {
    const renamed = (row) =>
      Object.fromEntries(Object.entries(row).map(([name, cell]) => [config.rename?.[name] ?? name, cell]))
    if (!file.includes(refused))
      rows = rowsIn(join(folder, file))
        .filter((row) => !isNoRow(row))
        .map(renamed)
    const time = file.replace(/.*_(.{10})T(\d\d)(\d\d)(\d\d).*/, '$1 $2:$3:$4')
    const held = versions.filter(({ valid_from, valid_to }) => valid_from <= time && (valid_to ?? '9') > time)
    expect(columns).toEqual(expect.arrayContaining(Object.keys(rows[0])))
    expect(asLines(held), file).toEqual(asLines(rows))
  }
})
