/** Other people's files, other engines' commits, and tables that change their place. */

import { cpSync, existsSync, renameSync } from 'node:fs'
import { dirname } from 'node:path'
import { describe, expect, it } from 'vitest'
import { openStorage } from '../../lib/storage/open.js'
import { expectEnginesAgree, OPEN_TABLE } from '../support/engines.js'
import { pathsIn } from '../support/files.js'
import { python } from '../support/python.js'
import { scd2, succeed } from '../support/scd2.js'
import { CONFIG, changes, modelOf, snapshot } from './batches.js'
import { callsOf, commitAsAnother, copyFiles, FIRST, folderSite, loadedSite, memorySite, NOW } from './site.js'

const UUID = '0b0e7a52-31f4-4d5c-9c53-2f1d6f0f7a11'

async function entriesIn(storage) {
  const entries = {}
  for await (const { path, etag } of storage.list('')) entries[path] = etag
  return entries
}

it('maintain and drop touch no source, no neighbour and no file of another engine', async () => {
  const site = folderSite()
  await site.load(FIRST)
  const neighbours = ['2', '/nested', '/data/nested'].map((suffix) => site.at(site.table + suffix))
  for (const neighbour of neighbours) await neighbour.merge(snapshot(1))
  const strangers = [
    'export.csv',
    'data/part-00000.parquet',
    `data/00000-0-${UUID}-0-00001.parquet`,
    `metadata/snap-7-1-${UUID}.avro`,
    `metadata/${UUID}-m0.avro`,
    '_scd2/notes.txt',
  ]
  for (const path of strangers) await site.files.write(path, Buffer.from('theirs'))

  expect(await succeed(['maintain', site.table, '--older-than', '0 seconds'])).toMatch(
    /Compacted \d+ files.\nExpired 5 table versions.\nRemoved/,
  )
  expect(await scd2(['drop', site.table])).toMatchObject({ status: 2, stderr: expect.stringContaining('--yes') })
  await site.expectModel(FIRST)
  expect(await scd2(['drop', site.table, '--yes'])).toMatchObject({
    status: 0,
    stderr: expect.stringContaining('did not write'),
  })

  expect((await pathsIn(site.files)).filter((path) => !path.includes('nested/'))).toEqual(strangers.sort())
  for (const neighbour of neighbours) await neighbour.expectModel([snapshot(1)])
  expect(await pathsIn(openStorage(site.landing))).toHaveLength(FIRST.length)
  await neighbours[0].drop()
  expect(existsSync(neighbours[0].table)).toBe(false)
  await expect(neighbours[0].drop()).rejects.toMatchObject({ name: 'UsageError' })
})

describe('every command leaves alone', () => {
  const theirs = JSON.stringify({ 'format-version': 2, location: '/table', properties: { owner: 'them' } })
  const newer = JSON.stringify({ 'format-version': 2, properties: { 'scd2.format-version': '3' } })
  it.each([
    ['a folder that holds other things', { 'notes.txt': '' }, /not empty: it holds notes.txt/, /no table/],
    [
      "somebody else's table",
      { 'metadata/v1.metadata.json': theirs, 'metadata/version-hint.text': '1' },
      /scd2 did not create/,
    ],
    [
      "a catalog's table",
      { [`metadata/00000-${UUID}.metadata.json`]: theirs, 'metadata/version-hint.text': `00000-${UUID}` },
      /scd2 did not create/,
      /scd2 did not create|no table/,
    ],
    [
      'a table with compressed metadata',
      { 'metadata/v1.gz.metadata.json': '', 'metadata/version-hint.text': '1' },
      /compressed metadata/,
    ],
    ['a table of a later release', { 'metadata/v1.metadata.json': newer }, /Upgrade scd2-pipeline/],
  ])('%s', async (_, contents, refusal, otherRefusal = refusal) => {
    const site = memorySite()
    for (const [path, text] of Object.entries(contents)) await site.files.write(path, Buffer.from(text))
    const before = await entriesIn(site.files)
    await expect(site.merge(snapshot(1))).rejects.toMatchObject({
      name: 'RefusalError',
      message: expect.stringMatching(refusal),
    })
    for (const work of [site.drop, site.verify, () => site.maintain(NOW), () => site.rewind(1)])
      await expect(work()).rejects.toThrow(otherRefusal)
    expect(await entriesIn(site.files)).toEqual(before)
  })
})

describe("another engine's commit", () => {
  it('is carried on from, if it sets a property or expires snapshots', async () => {
    const site = await loadedSite()
    await commitAsAnother(site, (metadata) => {
      metadata.properties.owner = 'them'
      metadata.snapshots.splice(0, 3)
      metadata['snapshot-log'].splice(0, 3)
    })
    expect(await site.merge(snapshot(3))).toMatchObject({ version: 6 })
    await site.maintain(NOW)
    await site.expectModel([...FIRST, snapshot(3)])
    expect((await site.opened()).metadata.properties.owner).toBe('them')
  })

  const writeRows = (metadata) => {
    const theirs = {
      ...metadata.snapshots.at(-1),
      'snapshot-id': 7,
      'sequence-number': 5,
      summary: { operation: 'delete' },
    }
    Object.assign(metadata, {
      snapshots: [...metadata.snapshots, theirs],
      'current-snapshot-id': 7,
      'last-sequence-number': 5,
    })
    metadata.refs.main['snapshot-id'] = 7
  }
  const addColumn = (metadata) => {
    const fields = [...metadata.schemas[0].fields, { id: 99, name: 'theirs', required: false, type: 'variant' }]
    Object.assign(metadata, {
      schemas: [...metadata.schemas, { type: 'struct', 'schema-id': 1, fields }],
      'current-schema-id': 1,
      'last-column-id': 99,
    })
  }

  it.each([
    ['wrote or rewrote rows', writeRows],
    ['changed the schema', addColumn],
    [
      'changed the current snapshot',
      (metadata) => Object.assign(metadata, { 'current-snapshot-id': metadata.snapshots[0]['snapshot-id'] }),
    ],
    ['changed the partitioning', (metadata) => Object.assign(metadata, { 'default-spec-id': 1 })],
    ['changed the Iceberg format version', (metadata) => Object.assign(metadata, { 'format-version': 3 })],
  ])('is refused if it %s, until a rewind sets it aside', async (reason, edit) => {
    const site = await loadedSite()
    await commitAsAnother(site, edit)
    const before = await entriesIn(site.files)
    for (const work of [() => site.merge(snapshot(5)), () => site.maintain(NOW), site.verify]) {
      await expect(work()).rejects.toThrow(new RegExp(`Another engine ${reason}.*--to-version 4`))
    }
    await expect(site.rewind(5)).rejects.toThrow('Choose an earlier one')
    expect(await entriesIn(site.files)).toEqual(before)

    expect(await site.rewind(4)).toMatchObject({ version: 6, committed: true, undone: [] })
    const theirs = JSON.parse(Buffer.from(await site.files.read('metadata/v5.metadata.json')).toString())
    expect((await site.opened()).metadata).toMatchObject({
      'last-sequence-number': theirs['last-sequence-number'] + 1,
      'last-column-id': theirs['last-column-id'],
    })
    await site.merge(snapshot(5))
    await site.maintain(NOW)
    await site.expectModel([...FIRST, snapshot(5)])
  })

  it('is not overwritten if it lands during a merge', async () => {
    const site = await loadedSite()
    const overtaken = site.through(async ({ method }, act) => {
      if (method === 'create') await commitAsAnother(site, writeRows)
      return act()
    })
    await expect(overtaken.merge(snapshot(5))).rejects.toThrow('Another engine wrote')
    expect(await site.files.stat('metadata/v6.metadata.json')).toBeUndefined()
  })

  it('is noticed if it went through a catalog', async () => {
    const site = await loadedSite()
    await site.files.write(`metadata/00005-${UUID}.metadata.json`, Buffer.from('{}'))
    for (const work of [() => site.merge(snapshot(5)), () => site.maintain(NOW), () => site.rewind(1), site.verify]) {
      await expect(work()).rejects.toThrow('through a catalog')
    }
    expect((await site.opened()).version).toBe(4)
  })
})

it.each([
  ['a merge', (copy) => copy.merge(snapshot(3)), [...FIRST, snapshot(3)]],
  ['a rewind', (copy) => copy.rewind(3), FIRST.slice(0, 3)],
  ['maintain', (copy) => copy.maintain(), FIRST],
])('a copied table never reaches its old place, and %s makes it whole at the new one', async (_, work, batches) => {
  const site = await loadedSite()
  const copy = site.at('/copy')
  await copyFiles(site.files, copy.files)
  const calls = await callsOf(copy, async (watched) => {
    expect((await watched.verify()).warnings).toEqual([expect.stringContaining('was at /table')])
    await work(watched)
    await watched.expectModel(batches)
    expect(JSON.stringify((await watched.opened()).metadata)).not.toContain('/table')
    await watched.rewind(2)
    await watched.expectModel(FIRST.slice(0, 2))
    await watched.maintain(NOW)
    await watched.drop()
  })
  expect(calls.filter(({ name }) => name.includes('/table'))).toEqual([])
  await site.expectModel(FIRST)
})

describe('PyIceberg and DuckDB read the table', () => {
  const expectRead = async (site, batches) => {
    await site.expectModel(batches)
    expect(await expectEnginesAgree(site.table)).toBe(modelOf(batches).length)
  }

  it('after a rewind past a compaction and a change of schema, and after maintain', async () => {
    const site = folderSite()
    const config = { ...CONFIG, types: { note: 'int' } }
    for (const batch of FIRST) await site.merge(batch, { config })
    await site.maintain()
    const source = await site.deliver(
      undefined,
      '2024-02-01.csv',
      'id,a,b,note,t,more\nk01,a,b,5000000000,2024-02-01,x',
    )
    await site.run('merge', source, {
      mode: 'changes',
      allowMissingColumns: true,
      config: { ...CONFIG, types: { note: 'long' } },
    })
    expect(await succeed(['rewind', site.table, '--to-version', '3'])).toBe(
      'Version 7 restores version 3, undoing 2 batches.\n',
    )
    await site.merge(snapshot(5), { config })
    const batches = [...FIRST.slice(0, 3), snapshot(5)]
    await expectRead(site, batches)

    const travel = `${OPEN_TABLE}\nprint([len(table.scan(snapshot_id=s.snapshot_id).to_arrow()) for s in table.snapshots()])`
    const counts = [1, 2, 3, 4].map((count) => modelOf(FIRST.slice(0, count)).length)
    expect(JSON.parse(await python(travel, site.table))).toEqual([
      ...counts,
      counts[3],
      counts[3] + 1,
      counts[2],
      modelOf(batches).length,
    ])
    await site.maintain(NOW)
    await expectRead(site, batches)
  })

  it('after a move and a merge, and after a copy and maintain', async () => {
    const site = folderSite()
    await site.load(FIRST)
    const [moved, copy] = ['moved here', 'copy'].map((name) => site.at(`${dirname(site.table)}/${name}`))
    renameSync(site.table, moved.table)
    await moved.merge(changes(4))
    await expectRead(moved, [...FIRST, changes(4)])

    await moved.maintain(NOW)
    cpSync(moved.table, copy.table, { recursive: true })
    await moved.drop()
    expect(await copy.maintain()).toMatchObject({ committed: true, filesCompacted: 0 })
    await expectRead(copy, [...FIRST, changes(4)])
  })
})
