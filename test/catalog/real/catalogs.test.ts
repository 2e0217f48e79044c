/** Against Iceberg's REST server and Nessie. PyIceberg reads through the one, and Iceberg's `NessieCatalog` the other. */

import { randomUUID } from 'node:crypto'
import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { gunzipSync } from 'node:zlib'
import { afterAll, beforeAll, describe, expect, it } from 'vitest'
import { manifestFormat } from '../../../lib/iceberg/manifest.js'
import { placeOf } from '../../../lib/iceberg/paths.js'
import { merge } from '../../../lib/run/merge.js'
import { drop, publish, rewind } from '../../../lib/run/upkeep.js'
import { filesIn } from '../../support/files.js'
import { proxyTo } from '../../support/http.js'
import { ensurePython } from '../../support/python.js'
import { scd2 } from '../../support/scd2.js'
import { cleanStrictly, codesOf, exportOf, publishedTable, sorted } from '../support.js'
import { converse, describeWithJava, INSTALL_MS, startIceberg, startNessie } from './servers.js'

/** Enough to find a key in: the Parquet files are too small to be compressed. */
function unpacked(path: string): string {
  const bytes = readFileSync(path)
  if (path.endsWith('.gz')) return gunzipSync(bytes).toString()
  if (!/\/manifest-.*\.avro$/.test(path)) return bytes.toString('latin1')
  return manifestFormat
    .read(bytes)
    .flatMap(({ data_file }) => data_file.upper_bounds.map(({ value }) => value.toString()))
    .join()
}

describeWithJava('a real catalog', () => {
  const servers = {}
  let pyIceberg: ReturnType<typeof converse>

  beforeAll(async () => {
    pyIceberg = converse(await ensurePython(), [join(import.meta.dirname, 'rest-reader.py')])
    servers.rest = await startIceberg()
    servers.nessie = await startNessie()
  }, INSTALL_MS)
  afterAll(() => Promise.all([pyIceberg, ...Object.values(servers)].map((server) => server.stop())))

  /** Readers and other engines go straight to the server, and scd2 goes by `uri`. */
  function tableIn(type: string, uri = servers[type].uri, name = `n${randomUUID().slice(0, 8)}.customers`) {
    const direct = { type, uri: servers[type].uri, name }
    const site = publishedTable({ ...direct, uri })
    const engine = (action: string, argument = '') => servers.rest.ask(action, direct, argument)
    const rows = async () => sorted(await (type === 'rest' ? pyIceberg.ask(direct) : engine('rows')))
    const expectLevel = async (result = {}) => {
      expect(result.warnings).toBeUndefined()
      expect(await rows()).toEqual(await site.shown())
    }
    const load = async (...days: number[]) => {
      for (const day of days) expect(codesOf(await site.merge(day))).toEqual([])
    }
    return { ...site, direct, engine, rows, expectLevel, load }
  }

  const isWrite = ({ method, url }) => method !== 'GET' && !url.endsWith('/contents')

  describe.each(['rest', 'nessie'])('%s', (type) => {
    it('shows the rows of `scd2 show` after every kind of commit', async () => {
      const site = tableIn(type)
      await site.expectLevel(await site.merge(1))
      await site.expectLevel(await site.merge(5, { config: undefined }))
      await site.expectLevel(await site.merge(3))
      const wider = { config: { ...site.config, types: { seats: 'long' } } }
      const withTier = exportOf(6).replace('seats', 'seats,tier').replace(/\d$/gm, '500000000$&,gold')
      await site.expectLevel(await site.merge(6, wider, withTier))
      expect((await site.rows())[0]).toContain('tier')
      await site.expectLevel(await rewind(site.table, { toVersion: 3 }))
      expect((await site.rows())[0]).not.toContain('tier')
      await site.expectLevel(await site.maintain())
      await site.expectLevel(await site.merge(7))
      await site.engine('comment', 'seats')
      await site.engine('sort', 'city')
      for (const flags of [
        ['--rename', 'city=town'],
        ['--type', 'seats=string'],
        ['--remove', 'town'],
      ]) {
        expect(await site.command('alter', ...flags)).toMatchObject({ status: 0, stderr: '' })
        await site.expectLevel()
      }
      expect(await site.command('retract', '--at', '2024-01-01')).toMatchObject({ status: 0, stderr: '' })
      await site.expectLevel()
      const { schemas, 'current-schema-id': id } = await site.engine('metadata')
      const { fields } = schemas.find((schema) => schema['schema-id'] === id)
      expect(fields[1]).toMatchObject({ name: 'seats', type: 'string', doc: 'About seats' })
      expect(await publish(site.table)).toMatchObject({ published: false })
      await site.expectSound()
    })

    it('shows nothing of an erased key, and keeps no tag or file that could', async () => {
      const site = tableIn(type)
      const withKey = (day: number) => `${exportOf(day)}zz-forget-me,City${day},1\n`
      for (const day of [1, 2]) await site.merge(day, {}, withKey(day))
      await site.engine('tag', 'audit')
      await site.engine('compact')
      const holders = () => filesIn(site.table).filter((path) => unpacked(path).includes('zz-forget-me'))
      expect(holders().filter((path) => /\.avro$/.test(path))).not.toEqual([])

      expect(await site.command('erase', '--where', 'id=zz-forget-me', '--yes')).toMatchObject({
        status: 0,
        stderr: '',
      })
      await site.expectLevel()
      const { snapshots, refs } = await site.engine('metadata')
      expect([snapshots.length, 'audit' in refs]).toEqual([1, false])
      expect(filesIn(join(site.table, '_scd2/catalog'))).toEqual([placeOf(await site.engine('pointer'))])
      expect(holders()).toEqual([])
    })

    it('keeps comments, properties and tags, and `maintain` spares what a tag names', async () => {
      const site = tableIn(type)
      await site.load(1, 2)
      const atTag = await site.shown()
      await site.engine('set', 'comment=Our customers')
      await site.engine('comment', 'city')
      await site.engine('tag', 'audit')
      await site.expectLevel(
        await site.merge(3, {}, exportOf(3).replace('seats', 'seats,tier').replace(/\d$/gm, '$&,')),
      )
      await site.expectLevel(await site.maintain())
      const { properties, schemas, 'current-schema-id': id } = await site.engine('metadata')
      expect(properties.comment).toBe('Our customers')
      expect(schemas.find((schema) => schema['schema-id'] === id).fields[1]).toMatchObject({ doc: 'About city' })
      expect(await site.engine('rows', 'audit')).toHaveLength(atTag.length)
      expect(await site.maintain()).toMatchObject({ committed: false })

      await site.engine('untag', 'audit')
      await site.expectLevel(await site.maintain())
      expect(filesIn(join(site.table, '_scd2/state'))).toHaveLength(1)
    })

    it('loses nothing to the strictest cleaner, even while it is behind', async () => {
      const proxy = await proxyTo(servers[type].uri)
      const site = tableIn(type, proxy.uri)
      await site.load(1, 2, 4)
      proxy.fault = () => [403]
      await site.merge(5)
      const before = await site.shown()
      expect(cleanStrictly((await site.engine('metadata')).location, await site.engine('pointer'))).toBeGreaterThan(0)
      proxy.heal()
      expect(await site.shown()).toEqual(before)
      await site.expectLevel(await site.merge(3))
      await site.expectLevel(await rewind(site.table, { toVersion: 2 }))
      await site.expectSound()
    })

    it('goes on after compaction and expiry through the catalog, which harm no version', async () => {
      const site = tableIn(type)
      await site.load(1, 2, 3)
      await site.engine('compact')
      await expect(site.engine('expire')).rejects.toThrow('GC is disabled')
      await site.engine('set', 'gc.enabled=true')
      // Iceberg's Nessie client turns it off again.
      if (type === 'rest') await site.engine('expire')
      expect(await publish(site.table)).toMatchObject({ published: false })
      await site.expectSound()
      await site.expectLevel(await site.merge(4))
      await site.expectLevel(await rewind(site.table, { toVersion: 1 }))
      await site.expectLevel(await site.maintain())
      expect(filesIn(join(site.table, '_scd2/catalog')).filter((path) => !path.endsWith('.json'))).toEqual([])
    })

    it.each([
      ['delete', 'changed rows'],
      ['roll-back', 'changed the current snapshot'],
      ['add-column', 'changed the schema'],
    ])("reports another engine's %s, and leaves it until a repair", async (action, words) => {
      const site = tableIn(type)
      await site.load(1, 2)
      await site.engine(action, 'theirs')
      const pointer = await site.engine('pointer')
      expect(await site.merge(3)).toMatchObject({
        committed: true,
        warnings: [{ code: 'catalog-changed', message: expect.stringMatching(`${words}.*--repair`) }],
      })
      expect(codesOf(await site.maintain())).toEqual(['catalog-changed'])
      expect(await site.command('publish')).toMatchObject({ status: 1 })
      expect(await site.engine('pointer')).toBe(pointer)
      await site.rows()
      expect(await site.command('publish', '--repair')).toMatchObject({
        status: 0,
        stderr: expect.stringContaining(words),
      })
      await site.expectLevel()
      await site.expectLevel(await site.merge(4))
    })

    it('ends level with eight merges at once, and never goes back', async () => {
      const proxy = await proxyTo(servers[type].uri)
      const site = tableIn(type, proxy.uri)
      const accepted = []
      proxy.fault = async (request, forward) => {
        const reply = await forward()
        const version = /(?:"scd2.version":"|Publish version )(\d+)/.exec(request.body)?.[1]
        if (version && reply[0] === 200) accepted.push(Number(version))
        return reply
      }
      const summaries = await Promise.all([1, 2, 3, 4, 5, 6, 7, 8].map((day) => site.merge(day)))
      expect(summaries.flatMap(codesOf)).toEqual([])
      expect(accepted).toEqual([...new Set(accepted)].sort())
      expect(accepted.at(-1)).toBe(8)
      await site.expectLevel()
    })

    it('does not let a slow publisher put back an older version', async () => {
      const proxy = await proxyTo(servers[type].uri)
      const site = tableIn(type, proxy.uri)
      await site.load(1)
      proxy.fault = async (request, forward) => {
        if (isWrite(request) && proxy.heal()) await site.load(3)
        return forward()
      }
      await site.expectLevel(await site.merge(2))
      expect((await site.engine('metadata')).properties['scd2.version']).toBe('3')
    })

    it.each([
      ['409', () => [409]],
      ['503', () => [503, '<html>', { 'retry-after': '0' }]],
      ['by losing its reply', (forward) => forward().then(() => undefined)],
    ])('gets past a catalog that answers each write %s once', async (_, fault) => {
      const proxy = await proxyTo(servers[type].uri)
      const site = tableIn(type, proxy.uri)
      for (const day of [1, 2]) {
        proxy.fault = (request, forward) =>
          isWrite(request) && !request.url.endsWith('/namespaces') && proxy.heal() ? fault(forward) : forward()
        await site.expectLevel(await site.merge(day))
      }
      expect((await site.engine('metadata')).snapshots).toHaveLength(2)
    })

    it.each([
      [401, 'catalog-denied', 2],
      [503, 'catalog-unavailable', 3],
    ])('lets commits stand while it answers %i, stays readable, and catches up', async (status, code, exit) => {
      const proxy = await proxyTo(servers[type].uri)
      const site = tableIn(type, proxy.uri)
      await site.load(1)
      const before = await site.rows()
      proxy.fault = () => [status]
      expect(await site.command('merge', site.source(2), site.source(3))).toMatchObject({
        status: 0,
        stdout: expect.stringMatching(/Version 2.*Version 3/s),
        stderr: expect.stringMatching(`was not published.*answered ${status}`),
      })
      expect(codesOf(await site.maintain())).toEqual([code])
      expect(await site.command('publish')).toMatchObject({ status: exit })
      await expect(drop(site.table)).rejects.toThrow(/No file was removed.*--keep-entry/)
      expect(await site.rows()).toEqual(before)
      proxy.heal()
      await site.expectLevel(await site.merge(3))
      await site.expectLevel(await site.maintain())
      expect(filesIn(join(site.table, '_scd2/state'))).toHaveLength(1)
    })

    it('refuses a table that has lost the version it shows, until a rewind gives that up', async () => {
      const site = tableIn(type)
      await site.load(1, 2, 3)
      rmSync(join(site.table, 'metadata/v3.metadata.json'))
      writeFileSync(join(site.table, 'metadata/version-hint.text'), '2')
      const lost = { code: 'newest-metadata-missing', message: expect.stringContaining('--to-version 2') }
      for (const work of [() => site.merge(4), site.maintain, () => publish(site.table, { repair: true })]) {
        await expect(work()).rejects.toMatchObject(lost)
      }
      await site.expectLevel(await rewind(site.table, { toVersion: 2 }))
      await site.expectLevel(await site.merge(3))
    })

    it('is mended after a purge, and after the loss of its own metadata file', async () => {
      const site = tableIn(type)
      await site.load(1, 2)
      await site.engine('purge')
      expect(filesIn(join(site.table, 'metadata')).filter((path) => path.endsWith('.avro'))).toEqual([])
      await expect(publish(site.table)).rejects.toThrow(/is missing.*--repair/)
      await publish(site.table, { repair: true })
      await site.expectLevel()
      await site.expectLevel(await site.merge(3))
      await site.expectSound()
    })

    it('leaves a name to the table that has it, and to the original of a copy', async () => {
      const site = tableIn(type)
      await site.load(1, 2)
      await site.engine('set', 'team=sales')
      const rival = tableIn(type, undefined, site.direct.name)
      expect(codesOf(await rival.merge(1))).toEqual(['catalog-name-taken'])
      await expect(publish(rival.table, { repair: true })).rejects.toThrow('name is taken')
      expect(await drop(rival.table)).not.toHaveProperty('entry')

      cpSync(site.table, rival.table, { recursive: true })
      expect(codesOf(await rival.merge(3))).toEqual(['catalog-changed'])
      await site.expectLevel()
      await publish(rival.table, { repair: true })
      await drop(site.table)
      await rival.expectLevel(await rival.merge(4))
    })

    it('is given to a table by `publish --config`, kept by a rewind, and left by `drop`', async () => {
      const site = tableIn(
        type,
        undefined,
        `n${randomUUID().slice(0, 8)}.${type === 'rest' ? 'année 24' : 'année 24.t'}`,
      )
      const { catalog, ...plain } = site.config
      await merge(site.table, [site.source(1), site.source(2)], { config: plain })
      expect(await site.command('publish')).toMatchObject({ status: 2, stderr: expect.stringContaining('--config') })
      const { stdout } = await site.command('publish', '--config', site.write('scd2.json', JSON.stringify(site.config)))
      expect(stdout).toBe(`Published version 3 as ${catalog.name} in ${catalog.uri}.\n`)
      await site.expectLevel(await rewind(site.table, { toVersion: 1 }))

      expect(await drop(site.table)).toMatchObject({ filesLeft: 0, entry: expect.stringContaining(catalog.name) })
      await expect(site.rows()).rejects.toThrow('NoSuchTable')
      await site.expectLevel(await site.merge(5))
    })
  })

  it('REST: makes safe an entry that was registered by hand', async () => {
    const site = tableIn('rest')
    await site.merge(1, { config: { ...site.config, catalog: undefined } })
    const [namespace, name] = site.direct.name.split('.')
    const post = (path, body) =>
      fetch(`${site.direct.uri}/v1/namespaces${path}`, { method: 'POST', body: JSON.stringify(body) })
    await post('', { namespace: [namespace] })
    await post(`/${namespace}/register`, { name, 'metadata-location': `${site.table}/metadata/v1.metadata.json` })
    expect(placeOf((await site.engine('metadata')).location)).toBe(site.table)
    await site.expectLevel(await site.merge(2))
    expect((await site.engine('metadata')).location).toContain('/_scd2/catalog/')
    await site.expectLevel(await site.merge(3))
  })

  it('REST: says so when it replaces commits whose record has expired', async () => {
    const site = tableIn('rest')
    await site.load(1)
    for (const action of ['compact', 'compact', 'set', 'expire']) await site.engine(action, 'gc.enabled=true')
    expect(codesOf(await site.merge(2))).toEqual(['catalog-replaced'])
    await site.expectLevel(await site.merge(3))
  })

  it('Nessie: commits to its branch alone, and `maintain` spares what another branch shows', async () => {
    const site = tableIn('nessie')
    await site.load(1, 2)
    const onMain = await site.rows()
    const branch = `team/${randomUUID()}`
    const config = { ...site.config, catalog: { ...site.catalog, branch } }
    expect((await site.merge(3, { config })).warnings[0].message).toContain(branch)

    const trees = `${site.direct.uri}/trees`
    const { reference } = await (await fetch(`${trees}/main`)).json()
    const headers = { 'content-type': 'application/json' }
    await fetch(`${trees}?type=BRANCH&name=${branch}`, { method: 'POST', headers, body: JSON.stringify(reference) })
    expect(codesOf(await site.maintain())).toEqual([])
    expect(sorted(await servers.rest.ask('rows', config.catalog))).toEqual(await site.shown())
    expect(await site.rows()).toEqual(onMain)
  })

  it('is reached by the built command', async () => {
    const site = tableIn('rest')
    const config = site.write('scd2.json', JSON.stringify(site.config))
    expect(await scd2(['merge', site.table, site.source(1), '--config', config])).toMatchObject({
      status: 0,
      stderr: '',
    })
    await site.expectLevel()
  })
})
