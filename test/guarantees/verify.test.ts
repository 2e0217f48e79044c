/** Tables damaged on purpose. */

import { readdirSync, rmSync, truncateSync } from 'node:fs'
import { dirname } from 'node:path'
import { gzipSync } from 'node:zlib'
import { describe, expect, it } from 'vitest'
import { cellsOf, columnOf } from '../../lib/columns/cells.js'
import { ALL_KEYS } from '../../lib/columns/keys.js'
import { StorageError } from '../../lib/errors.js'
import { manifestFormat, manifestListFormat } from '../../lib/iceberg/manifest.js'
import { pathInTable } from '../../lib/iceberg/paths.js'
import { poolsOf } from '../../lib/query/scan.js'
import { commitOf } from '../../lib/table/commits.js'
import { writeDeletes } from '../../lib/table/deletes.js'
import { layoutOf } from '../../lib/table/layout.js'
import { commitVersion } from '../../lib/table/next-version.js'
import { readRange } from '../../lib/table/read-rows.js'
import { writeRows } from '../../lib/table/write-rows.js'
import { connectDuckDb } from '../support/duckdb.js'
import { pathsIn } from '../support/files.js'
import { scd2, succeed } from '../support/scd2.js'
import { snapshot } from './batches.js'
import { FIRST, folderSite, loadedSite, memorySite, NOW } from './site.js'

const DAY = 86_400_000_000n

async function faultsOf(site) {
  return (await site.verify()).faults.first.join('\n')
}

async function commitFiles(site, change) {
  const table = await site.opened()
  await commitVersion(site.files, table, {
    ...table,
    id: 'damage',
    details: { kind: 'maintain' },
    ...(await change(table)),
  })
}

/** Compacts a table, then commits its one file of a role with other rows, and manifests to match. */
async function editRows(site, role, edit) {
  await site.maintain()
  await commitFiles(site, async ({ config, fields, state }) => {
    const layout = layoutOf(config, fields)
    const file = state.files.find((candidate) => candidate.role === role)
    const cells = (await readRange(site.files, layout, file, ALL_KEYS)).columns.map(cellsOf)
    const rows = cells[0].map((_, row) =>
      Object.fromEntries(layout.fields[role].map(({ name }, at) => [name, cells[at][row]])),
    )
    edit(rows)
    const columns = layout.fields[role].map(({ name, type }) =>
      columnOf(
        type,
        rows.map((row) => row[name]),
      ),
    )
    const files = await writeRows(site.files, layout, { role, columns, reach: file.reach }, 2 ** 24)
    return { state: { ...state, files: state.files.filter((other) => other !== file) }, files }
  })
}

async function editState(site, edit) {
  const { state, snapshot: current } = await site.opened()
  edit(state)
  await site.files.write(commitOf(current).statePath, gzipSync(JSON.stringify(state)))
}

async function editManifests(site, edit) {
  const listPath = pathInTable((await site.opened()).snapshot['manifest-list'])
  const manifests = manifestListFormat.read(await site.files.read(listPath))
  for (const manifest of manifests) {
    const entries = manifestFormat.read(await site.files.read(pathInTable(manifest.manifest_path)))
    for (const entry of entries) edit(entry, entry.data_file)
    const bytes = manifestFormat.write(entries, {})
    await site.files.write(pathInTable(manifest.manifest_path), bytes)
    manifest.manifest_length = bytes.length
  }
  await site.files.write(listPath, manifestListFormat.write(manifests, {}))
}

const rows = (role, edit) => (site) => editRows(site, role, edit)
const cells = (role, values) =>
  rows(role, ([first]) => Object.assign(first, typeof values === 'function' ? values(first) : values))
const state = (edit) => (site) => editState(site, edit)
const file = (role, values) =>
  state(({ files }) =>
    Object.assign(
      files.find((one) => one.role === role),
      values,
    ),
  )
const entries = (values) => (site) => editManifests(site, (_, dataFile) => Object.assign(dataFile, values))
const deleting = (positions) => (site) =>
  commitFiles(site, async ({ state }) => ({
    deletes: await writeDeletes(site.files, new Map([[state.deletes[0].targets[0][0], positions]])),
  }))

it.each([
  [
    'an overlap',
    cells('closed', ({ valid_to }) => ({ valid_to: valid_to + DAY })),
    /Key id="k\d+" has versions that overlap/,
  ],
  [
    'two current versions',
    rows('open', (all) => all.unshift({ ...all[0], sk: 0n })),
    /id="k00".*more than one is open/,
  ],
  [
    'an end before its start',
    cells('closed', ({ valid_from }) => ({ valid_to: valid_from - 1n })),
    /ends before it starts/,
  ],
  ['a closed version that is current', cells('closed', { is_current: true }), /current flag is wrong/],
  ['an open version with an end', cells('open', { valid_to: 0n }), /end is not the open end/],
  ['a closed version with no end', cells('closed', { valid_to: null }), /closed version with no end/],
  ['a version with no start', cells('open', { valid_from: null }), /no start/],
  [
    'a delete with no time',
    cells('open', { is_deleted: true, is_current: false }),
    /deleted flag and a time of deletion/,
  ],
  ['a shared id', rows('open', (all) => Object.assign(all[0], { sk: all[1].sk })), /Several versions have the id/],
  ['an id from the future', cells('open', { sk: 10n ** 9n }), /could be given out again/],
  [
    'a start that no observation explains',
    cells('open', ({ valid_from }) => ({ valid_from: valid_from + 1n })),
    /evidence and snapshots do not give/,
  ],
  ['lost evidence', rows('evidence', (all) => all.splice(1)), /evidence and snapshots do not give/],
  ['evidence twice', rows('evidence', (all) => all.unshift(all[0])), /same observation twice/],
  ['rows out of order', rows('open', (all) => all.reverse()), /is not sorted by key/],
  ['a lost snapshot', state(({ snapshots }) => snapshots.pop()), /evidence and snapshots do not give/],
  ['a wrong row count', file('evidence', { rows: 77 }), /rows, not 77/],
  ['wrong key bounds', file('evidence', { high: 'ff' }), /does not start and end with the keys/],
  ['a wrong reach', file('closed', { reach: '0' }), /later than the latest time recorded/],
  [
    'a file that only the manifests list',
    state((all) => all.deletes.splice(0)),
    /list data\/deletes-.*no file of this version/,
  ],
  [
    'a file that the manifests lack',
    (site) => editManifests(site, (entry) => Object.assign(entry, { status: 2 })),
    /manifests lack data\//,
  ],
  ['wrong counts in a manifest', entries({ record_count: 1000 }), /wrong size or number of rows/],
  [
    'wrong bounds in a manifest',
    entries({ upper_bounds: [{ key: 1, value: Buffer.alloc(8) }] }),
    /bounds for column "sk"/,
  ],
  [
    'deletes that other engines would ignore',
    (site) => editManifests(site, (entry, { content }) => Object.assign(entry, { sequence_number: 1 - content })),
    /would ignore data\/deletes-/,
  ],
  ['a delete beyond its file', deleting([500]), /deleted row that it never had/],
  ['a row deleted twice', async (site) => [await deleting([25])(site), await deleting([25])(site)], /deleted twice/],
  ['a lost commit', (site) => site.files.remove(['metadata/v4.metadata.json']), /v4.metadata.json is missing/],
])('finds %s', async (_, damage, fault) => {
  const site = await loadedSite()
  await damage(site)
  expect(await faultsOf(site)).toMatch(fault)
})

it('finds nothing where the same tools changed nothing', async () => {
  const site = await loadedSite()
  await editRows(site, 'open', () => undefined)
  await editState(site, () => undefined)
  await editManifests(site, () => undefined)
  expect(await site.verify()).toMatchObject({ rows: (await site.rows()).length, faults: { total: 0 }, warnings: [] })
})

describe('names any file of the newest version that', () => {
  it.each([
    ['is missing', (files, path) => files.remove([path])],
    ['is empty', (files, path) => files.write(path, new Uint8Array())],
    ['is truncated', async (files, path) => files.write(path, (await files.read(path)).slice(0, -30))],
    [
      'has a byte changed',
      async (files, path) => {
        const bytes = await files.read(path)
        // In the first page's values, in the compressed body, or in the syntax.
        bytes[path.endsWith('.parquet') ? 30 : path.endsWith('.json') ? 0 : bytes.length - 24] ^= 0x55
        await files.write(path, bytes)
      },
    ],
  ])('%s', async (_, damage) => {
    const site = await loadedSite()
    await site.maintain(NOW)
    await site.merge(snapshot(5))
    const { version, state, snapshot: current } = await site.opened()
    const listPath = pathInTable(current['manifest-list'])
    const manifests = manifestListFormat.read(await site.files.read(listPath))
    const paths = [
      ...[...state.files, ...state.deletes].map(({ path }) => path),
      ...manifests.map(({ manifest_path }) => pathInTable(manifest_path)),
      listPath,
      commitOf(current).statePath,
      `metadata/v${version}.metadata.json`,
    ]
    expect(paths.join()).toMatch(/(?=.*open-)(?=.*closed-)(?=.*evidence-)(?=.*ends-)(?=.*deletes-)/)
    for (const path of paths) {
      const copy = await site.clone()
      await damage(copy.files, path)
      expect(await faultsOf(copy)).toContain(path)
    }
  })
})

it('lists the first ten faults and counts the rest', async () => {
  const site = await loadedSite()
  await editRows(site, 'open', (all) => all.map((row) => Object.assign(row, { is_current: !row.is_current })))
  const { faults } = await site.verify()
  expect([faults.first.length, faults.total]).toEqual([10, 40])
})

it('does not take failing storage for damage, and writes nothing', async () => {
  const site = await loadedSite()
  const failing = site.through(({ name }, act) =>
    name.includes('closed-') ? Promise.reject(new StorageError('No.')) : act(),
  )
  await expect(failing.verify()).rejects.toMatchObject({ name: 'StorageError' })
  await site.files.remove(['metadata/version-hint.text'])
  const before = await pathsIn(site.files)
  expect(await site.verify()).toMatchObject({
    faults: { total: 0 },
    warnings: [expect.stringContaining('version-hint')],
  })
  expect(await pathsIn(site.files)).toEqual(before)
})

it('passes a history of many snapshots, of which it replays few for each key', async () => {
  const site = memorySite()
  await site.load(Array.from({ length: 30 }, (_, day) => snapshot(((day * 7) % 30) + 1)))
  await site.expectSound()
})

it('passes every type of column, before and after a widening and a compaction, and a table with no rows', async () => {
  const site = folderSite()
  const duckdb = await connectDuckDb()
  const deliver = async (day, [integer, float, decimal], where = 'true') => {
    const source = `${dirname(site.table)}/2024-01-0${day}.parquet`
    await duckdb.run(`COPY (SELECT n::${integer} AS id, [NULL, 'NaN', '-0.0', '${day}'][n % 4 + 1]::${float} AS f,
      (-n / 4)::${decimal} AS d, repeat('é', 9 * n) AS text, unhex(repeat('ff', 9 * n)) AS bytes, n > 2 AS flag,
      DATE '1960-01-01' + n::INT AS day, TIME '12:00' AS time, md5(n::TEXT)::UUID AS uuid, NULL::INT AS nothing,
      [n, NULL] AS list, {'n': n} AS struct, MAP {'n': n} AS map FROM range(8) t(n) WHERE ${where}) TO '${source}'`)
    await site.run('merge', source, { config: { key: ['id'] }, allowDeletes: true })
    await site.expectSound()
  }
  await deliver(1, ['INT', 'FLOAT', 'DECIMAL(5,2)'], 'false')
  await deliver(2, ['INT', 'FLOAT', 'DECIMAL(5,2)'])
  await deliver(3, ['BIGINT', 'DOUBLE', 'DECIMAL(30,2)'])
  const before = await site.rows()
  expect((await site.maintain(NOW)).filesCompacted).toBeGreaterThan(0)
  await site.expectSound()
  expect(await site.rows()).toEqual(before)
})

it('holds a part of the rows at a time, even where the files all span the same keys', async () => {
  const site = memorySite()
  for (const day of [1, 2, 3]) {
    const batch = snapshot(0, 10_000)
    await site.merge({ ...batch, at: 24 * day, rows: batch.rows.map((row) => ({ ...row, a: `day${day}` })) })
  }
  await editState(site, ({ files }) => files.map((one) => Object.assign(one, { memory: 2 ** 26 })))
  const table = await site.opened()
  const sizes = []
  for await (const { order } of poolsOf(table, layoutOf(table.config, table.fields), table.state.files))
    sizes.push(order.length)
  expect(sizes.reduce((sum, size) => sum + size)).toBe(3 * 9750)
  expect(Math.max(...sizes)).toBeLessThan(9750)
  await site.expectSound()
})

it('exits 0 for a sound table, 1 for a damaged one and 2 for none', async () => {
  const site = folderSite()
  expect(await scd2(['verify', site.table])).toMatchObject({ status: 2, stderr: expect.stringContaining('no table') })
  await site.load(FIRST)
  expect(await succeed(['verify', site.table])).toMatch(`Version 4 is sound: ${(await site.rows()).length} rows`)
  const [first, second] = readdirSync(`${site.table}/data`).filter((name) => name.startsWith('closed-'))
  rmSync(`${site.table}/data/${first}`)
  truncateSync(`${site.table}/data/${second}`, 100)
  const { status, stderr } = await scd2(['verify', site.table])
  expect(status).toBe(1)
  for (const text of ['has 2 faults', `${first} is missing`, `${second} is truncated`]) expect(stderr).toContain(text)
})
