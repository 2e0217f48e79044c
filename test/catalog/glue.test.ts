/** Against a scripted Glue that checks `VersionId` as the real one does, which moto does not. */

import { copyFileSync, existsSync, mkdirSync, readFileSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it } from 'vitest'
import { placeOf } from '../../lib/iceberg/paths.js'
import { drop, publish } from '../../lib/run/upkeep.js'
import { openStorage } from '../../lib/storage/open.js'
import { requireTable } from '../../lib/table/open.js'
import { clean } from '../../lib/upkeep/maintain/clean.js'
import { useLocalAws } from '../support/aws.js'
import { filesIn } from '../support/files.js'
import { scripted } from '../support/http.js'
import { cleanStrictly, codesOf, publishedTable } from './support.js'

async function inGlue() {
  const glue = { entry: undefined, hasDatabase: false, before: async (_call) => undefined }
  const failure = (type) => [400, { __type: type }]
  const put = (input) => {
    glue.entry = { ...input, VersionId: String(Number(glue.entry?.VersionId ?? 0) + 1) }
    return [200]
  }
  const calls = {
    GetTable: () => (glue.entry ? [200, { Table: glue.entry }] : failure('EntityNotFoundException')),
    CreateDatabase: () => Object.assign(glue, { hasDatabase: true }) && [200],
    CreateTable: ({ TableInput }) =>
      !glue.hasDatabase
        ? failure('EntityNotFoundException')
        : glue.entry
          ? failure('AlreadyExistsException')
          : put(TableInput),
    UpdateTable: ({ TableInput, VersionId = glue.entry.VersionId }) =>
      VersionId === glue.entry.VersionId ? put(TableInput) : failure('ConcurrentModificationException'),
    DeleteTable: () => Object.assign(glue, { entry: undefined }) && [200],
  }
  const { uri } = await scripted(async ({ headers, body }) => {
    const call = headers['x-amz-target'].split('.')[1]
    return (await glue.before(call)) ?? calls[call](JSON.parse(body))
  })
  useLocalAws(uri)
  const site = publishedTable({ type: 'glue', name: 'history.customers' })
  const pointer = () => placeOf(glue.entry.Parameters.metadata_location)
  const plain = { config: { ...site.config, catalog: undefined } }
  /** As the first release did: a plain copy, with the table's own location. */
  const registerAsBefore = async () => {
    const { version, metadata } = await requireTable(openStorage(site.table))
    const copy = join(site.table, `_scd2/glue/0000${version}-${metadata['table-uuid']}.metadata.json`)
    mkdirSync(join(copy, '..'), { recursive: true })
    copyFileSync(join(site.table, `metadata/v${version}.metadata.json`), copy)
    put({ Parameters: { metadata_location: copy, team: 'sales' }, StorageDescriptor: { Location: site.table } })
  }
  return { ...site, glue, plain, pointer, registerAsBefore, copy: () => JSON.parse(readFileSync(pointer(), 'utf8')) }
}

it.each(['CreateTable', 'UpdateTable'])('never moves backwards when its %s is overtaken', async (slow) => {
  const site = await inGlue()
  await site.merge(1, slow === 'CreateTable' ? site.plain : {})
  site.glue.before = async (call) => {
    if (call !== slow) return
    site.glue.before = async () => undefined
    await site.merge(3)
  }
  expect(codesOf(await site.merge(2))).toEqual([])
  expect(site.pointer()).toContain('/00003-')
  await drop(site.table)
  expect(site.glue.entry).toBeUndefined()
})

it('makes an entry of the first release safe, with no commit to publish', async () => {
  const site = await inGlue()
  for (const day of [1, 2]) await site.merge(day, site.plain)
  await site.registerAsBefore()
  const before = await site.shown()
  await publish(site.table, { catalog: site.catalog })

  const { Parameters, StorageDescriptor } = site.glue.entry
  expect(Parameters.team).toBe('sales')
  expect(site.copy()).toMatchObject({ location: StorageDescriptor.Location, 'metadata-log': [] })
  cleanStrictly(StorageDescriptor.Location, site.pointer())
  expect(await site.shown()).toEqual(before)
  await site.expectSound()
  expect(codesOf(await site.maintain())).toEqual([])
  expect(existsSync(join(site.table, '_scd2/glue')) ? filesIn(join(site.table, '_scd2/glue')) : []).toEqual([])
})

it('refuses a table whose newest version and hint went to a cleanup through an old entry', async () => {
  const site = await inGlue()
  for (const day of [1, 2]) await site.merge(day, site.plain)
  await site.registerAsBefore()
  for (const name of ['v2.metadata.json', 'version-hint.text']) rmSync(join(site.table, 'metadata', name))
  await expect(site.merge(3, site.plain)).rejects.toMatchObject({ code: 'newest-metadata-missing' })
  expect(await site.command('show')).toMatchObject({ status: 1, stderr: expect.stringContaining('_scd2/glue/00002-') })
})

it('says when a catalog keeps a total cleanup from removing files, and the advice works', async () => {
  const site = await inGlue()
  const storage = openStorage(site.table)
  await site.merge(1)
  site.glue.before = async () => [400, { __type: 'AccessDeniedException' }]
  await site.merge(2)
  const held = await clean(storage, { everything: true })
  expect([held.filesHeld > 0, codesOf(held)]).toEqual([true, ['catalog-denied']])

  await site.merge(3, site.plain)
  const { filesHeld, warnings } = await clean(storage, { everything: true })
  expect(filesHeld).toBeGreaterThan(0)
  rmSync(/delete (\S+),/.exec(warnings[0].message)[1], { recursive: true })
  expect(await clean(storage, { everything: true })).toMatchObject({ filesHeld: 0, warnings: [] })
  expect(filesIn(join(site.table, '_scd2/state'))).toHaveLength(1)
})
