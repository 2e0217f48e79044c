/** Spark reads our tables, cleans them and commits to them. It needs Java 17, and downloads Spark on its first run. */

import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, realpathSync, rmSync, utimesSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { afterAll, expect, it } from 'vitest'
import { placeOf } from '../../lib/iceberg/paths.js'
import { publish } from '../../lib/run/upkeep.js'
import { openStorage } from '../../lib/storage/open.js'
import { startIceberg, startNessie } from '../catalog/real/servers.js'
import { asModel, CONFIG, changes, modelOf, snapshot } from '../guarantees/batches.js'
import { copyFiles, FIRST, NOW, siteOf } from '../guarantees/site.js'
import { filesIn, pathsIn } from '../support/files.js'
import { pythonWith } from '../support/python.js'

const warehouse = realpathSync(mkdtempSync(join(tmpdir(), 'scd2-spark-')))
const python = await pythonWith(join(import.meta.dirname, 'requirements.txt'))
const servers = { rest: await startIceberg(), nessie: await startNessie() }
const spark = spawn(python, [join(import.meta.dirname, 'spark.py'), warehouse, servers.rest.uri, servers.nessie.uri], {
  cwd: warehouse,
  env: { ...process.env, PYSPARK_PYTHON: python, SPARK_LOCAL_IP: '127.0.0.1' },
  stdio: ['pipe', 'pipe', 'inherit'],
})
const lines = createInterface(spark.stdout)[Symbol.asyncIterator]()

afterAll(async () => {
  spark.stdin.end()
  if (spark.exitCode === null) await once(spark, 'close')
  await Promise.all(Object.values(servers).map((server) => server.stop()))
  rmSync(warehouse, { recursive: true })
})

async function sql(statement: string) {
  spark.stdin.write(`${statement.replaceAll('\n', ' ')}\n`)
  for (let line = await lines.next(); !line.done; line = await lines.next()) {
    if (!line.value.startsWith('{')) continue
    const { rows, error } = JSON.parse(line.value)
    if (error) throw new Error(error)
    return rows
  }
  throw new Error('Spark has stopped.')
}

function newSite(name: string, catalog = 'lake') {
  const site = siteOf(`${warehouse}/db/${name}`, `${warehouse}/landing`, openStorage)
  const read = async (when = '') =>
    asModel(
      await sql(`SELECT * EXCEPT (valid_from, valid_to), unix_micros(timestamp(valid_from)) AS valid_from,
        unix_micros(timestamp(valid_to)) AS valid_to FROM ${catalog}.db.${name} ${when} ORDER BY id, valid_from`),
    )
  const expectBoth = async (batches) => {
    await site.expectModel(batches)
    expect(await read()).toEqual(modelOf(batches))
  }
  const call = (procedure, rest = '') => sql(`CALL ${catalog}.system.${procedure}(table => 'db.${name}'${rest})`)
  return { ...site, read, expectBoth, call, name: `${catalog}.db.${name}` }
}

async function loaded(name: string) {
  const site = newSite(name)
  await site.load(FIRST)
  return site
}

const KEEP_ONE = ", older_than => TIMESTAMP '2999-01-01', retain_last => 1"

it('reads deletes, and travels by snapshot and by time', async () => {
  const site = await loaded('travel')
  await site.expectBoth(FIRST)
  expect((await sql(`SELECT * FROM ${site.name}.position_deletes`)).length).toBeGreaterThan(0)
  for (const [index, stored] of (await site.opened()).metadata.snapshots.entries()) {
    const expected = modelOf(FIRST.slice(0, index + 1))
    expect(await site.read(`VERSION AS OF ${stored['snapshot-id']}`)).toEqual(expected)
    expect(await site.read(`TIMESTAMP AS OF '${new Date(stored['timestamp-ms']).toISOString()}'`)).toEqual(expected)
  }
})

it('reads a table after a rewind, maintain and a move', async () => {
  const site = await loaded('upkeep')
  await site.rewind(3)
  await site.expectBoth(FIRST.slice(0, 3))
  const moved = newSite('moved')
  await copyFiles(site.files, moved.files)
  await site.maintain(NOW)
  await site.expectBoth(FIRST.slice(0, 3))
  await site.drop()
  await moved.merge(snapshot(4))
  await moved.expectBoth(FIRST)
})

it('leaves the table working after its orphan cleanup', async () => {
  const site = await loaded('orphans')
  await site.maintain(NOW)
  await site.merge(changes(4))
  await site.files.write('data/orphan.parquet', Buffer.from('orphan'))
  for (const path of await pathsIn(site.files)) utimesSync(join(site.table, path), 1e9, 1e9)
  const removed = (await site.call('remove_orphan_files')).map((row) => row.orphan_file_location.split('/').at(-1))
  expect(removed.filter((name) => !name.endsWith('.metadata.json'))).toEqual(['orphan.parquet'])
  await site.merge(snapshot(3))
  await site.maintain(NOW)
  await site.expectBoth([...FIRST, changes(4), snapshot(3)])
})

it('sets a property and a tag, which scd2 carries on from', async () => {
  const site = await loaded('properties')
  await sql(`ALTER TABLE ${site.name} SET TBLPROPERTIES ('team' = 'finance')`)
  await sql(`ALTER TABLE ${site.name} CREATE TAG audit`)
  expect(await site.merge(snapshot(3))).toMatchObject({ version: 7 })
  await site.maintain(NOW)
  await site.expectBoth([...FIRST, snapshot(3)])
  expect(await sql(`SHOW TBLPROPERTIES ${site.name} ('team')`)).toMatchObject([{ value: 'finance' }])
  expect(await site.read("VERSION AS OF 'audit'")).toEqual(modelOf(FIRST))
})

it('expires snapshots, rewound ones included, which scd2 carries on from', async () => {
  const site = await loaded('expiry')
  await site.maintain()
  await site.rewind(3)
  expect((await site.call('expire_snapshots', KEEP_ONE))[0].deleted_data_files_count).toBeGreaterThan(0)
  await site.expectBoth(FIRST.slice(0, 3))
  await expect(site.rewind(4)).rejects.toThrow('cannot be restored')
  await site.merge(snapshot(4))
  await site.maintain()
  await site.maintain(NOW)
  await site.expectBoth(FIRST)
})

it.each([
  ['delete', 'wrote or rewrote rows', (site) => sql(`DELETE FROM ${site.name} WHERE id = 'k07'`)],
  [
    'rewrite',
    'wrote or rewrote rows',
    (site) => site.call('rewrite_data_files', ", options => map('rewrite-all', 'true')"),
  ],
  ['column', 'changed the schema', (site) => sql(`ALTER TABLE ${site.name} ADD COLUMN theirs int`)],
  [
    'rollback',
    'changed the current snapshot',
    async (site) =>
      site.call('rollback_to_snapshot', `, snapshot_id => ${(await site.opened()).snapshot['parent-snapshot-id']}`),
  ],
])('commits a %s, which scd2 refuses until a rewind', async (name, reason, change) => {
  const site = await loaded(`${name}d`)
  await change(site)
  await expect(site.merge(snapshot(5))).rejects.toThrow(new RegExp(`Another engine ${reason}.*--to-version 4`))
  await site.rewind(4)
  await site.expectBoth(FIRST)
  await site.merge(snapshot(5))
  await site.maintain(NOW)
  await site.expectBoth([...FIRST, snapshot(5)])
})

async function published(name: string, type: string) {
  const site = newSite(name, type)
  const config = { ...CONFIG, catalog: { type, uri: servers[type].uri, name: `db.${name}` } }
  const load = async (batches) => {
    for (const batch of batches) {
      await site.merge(batch, { config })
      expect(await publish(site.table)).not.toHaveProperty('warnings')
    }
  }
  await load(FIRST)
  return { ...site, load }
}

it.each(['rest', 'nessie'])('queries through %s, and its comments are kept', async (type) => {
  const site = await published(`in_${type}`, type)
  await site.expectBoth(FIRST)
  await sql(`ALTER TABLE ${site.name} ALTER COLUMN a COMMENT 'The first'`)
  await site.load([snapshot(3)])
  await site.expectBoth([...FIRST, snapshot(3)])
  expect(await sql(`DESCRIBE ${site.name} a`)).toContainEqual({ info_name: 'comment', info_value: 'The first' })
  await site.rewind(2)
  await site.maintain(NOW)
  await site.expectBoth(FIRST.slice(0, 2))
})

it('compacts, expires and removes orphans through a catalog, and the table loses nothing', async () => {
  const site = await published('upkept', 'rest')
  expect(await site.read("VERSION AS OF 'scd2-v2'")).toEqual(modelOf(FIRST.slice(0, 2)))
  const own = () => filesIn(site.table).filter((path) => !path.includes('/_scd2/catalog/'))
  const before = own()
  await expect(site.call('expire_snapshots', KEEP_ONE)).rejects.toThrow('GC is disabled')
  await sql(`ALTER TABLE ${site.name} SET TBLPROPERTIES ('gc.enabled' = 'true')`)

  const [rewritten] = await site.call('rewrite_data_files', ", options => map('rewrite-all', 'true')")
  expect(rewritten.rewritten_data_files_count).toBeGreaterThan(0)
  await site.call('expire_snapshots', KEEP_ONE)
  const { location } = await servers.rest.ask('metadata', { type: 'rest', uri: servers.rest.uri, name: 'db.upkept' })
  writeFileSync(join(placeOf(location), 'orphan.parquet'), 'orphan')
  for (const path of filesIn(site.table)) utimesSync(path, 1e9, 1e9)
  expect(JSON.stringify(await site.call('remove_orphan_files'))).toContain('orphan.parquet')
  expect(own()).toEqual(before)

  await site.expectBoth(FIRST)
  await site.load([snapshot(3)])
  await site.expectBoth([...FIRST, snapshot(3)])
  await site.rewind(2)
  await site.maintain(NOW)
  await site.expectBoth(FIRST.slice(0, 2))
})
