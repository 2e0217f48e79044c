/** Tables that have lost metadata to somebody's cleanup. */

import { describe, expect, it } from 'vitest'
import { hasLostManifests } from '../../lib/table/manifests.js'
import { snapshot } from '../guarantees/batches.js'
import { FIRST, folderSite, loadedSite, NOW } from '../guarantees/site.js'
import { expectEnginesAgree } from '../support/engines.js'
import { pathsIn } from '../support/files.js'
import { python } from '../support/python.js'

describe('a table whose newest metadata is missing', () => {
  const lost = { name: 'RefusalError', code: 'newest-metadata-missing' }

  it.each([[[4]], [[3, 4]]])('is refused when %j went, until a rewind gives that up', async (versions) => {
    const site = await loadedSite()
    await site.files.remove(versions.map((version) => `metadata/v${version}.metadata.json`))
    const before = await pathsIn(site.files)
    const left = versions[0] - 1
    await expect(site.merge(snapshot(5))).rejects.toThrow(`--to-version ${left}`)
    await expect(site.maintain(NOW)).rejects.toMatchObject(lost)
    await expect(site.rewind(4)).rejects.toThrow('does not exist')
    expect(await pathsIn(site.files)).toEqual(before)

    expect(await site.rewind(left)).toMatchObject({ committed: true, version: 5 })
    await site.load(FIRST.slice(left))
    await site.maintain(NOW)
    await site.expectModel(FIRST)
  })

  it('is not started afresh when it had only one version, and can be dropped', async () => {
    const site = folderSite()
    await site.merge(snapshot(1))
    await site.files.remove(['metadata/v1.metadata.json'])
    await expect(site.merge(snapshot(2))).rejects.toMatchObject(lost)
    await site.drop()
    expect(await site.merge(snapshot(2))).toMatchObject({ version: 1 })
  })
})

describe('lost manifests', () => {
  const lose = async (site) =>
    site.files.remove((await pathsIn(site.files, 'metadata/')).filter((path) => path.endsWith('.avro')))

  it.each([
    ['a merge', (site) => site.merge(snapshot(3)), [...FIRST, snapshot(3)]],
    ['a rewind', (site) => site.rewind(3), FIRST.slice(0, 3)],
    ['maintain', (site) => site.maintain(), FIRST],
  ])('are written again by %s', async (_, work, batches) => {
    const site = await loadedSite()
    await lose(site)
    await work(site)
    await site.expectModel(batches)
    await site.rewind(2)
    await site.maintain(NOW)
    await site.expectModel(FIRST.slice(0, 2))
  })

  it('are written so that other engines read them, also where one is damaged', async () => {
    const site = folderSite()
    await site.load(FIRST)
    await site.files.write(
      `metadata/${(await site.opened()).snapshot['manifest-list'].split('/').at(-1)}`,
      Buffer.from('x'),
    )
    expect(await hasLostManifests(await site.opened())).toBe(true)
    await site.maintain()
    await site.merge(snapshot(5))
    await site.expectModel([...FIRST, snapshot(5)])
    await expectEnginesAgree(site.table)
  })
})

it("an expired version's file is table metadata, which fails to be read and does not pass for an empty table", async () => {
  const site = folderSite()
  await site.load(FIRST.slice(0, 2))
  await site.files.write('metadata/v1.metadata.json', Buffer.from('{"expired":true}\n'))
  await site.maintain(NOW)
  const script = `
import sys
from pyiceberg.table import StaticTable
for version in (1, 2):
    table = StaticTable.from_metadata(f"{sys.argv[1]}/metadata/v{version}.metadata.json")
    try: table.scan().to_arrow()
    except FileNotFoundError as error: print(table.metadata.table_uuid, "expired" in str(error))`
  const { metadata } = await site.opened()
  expect(await python(script, site.table)).toBe(`${metadata['table-uuid']} True\n`.repeat(2))
  expect(await site.maintain(NOW)).toMatchObject({ versionsExpired: 0 })
})
