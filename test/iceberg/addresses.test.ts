import { expect, it } from 'vitest'
import { readFiles } from '../../lib/iceberg/snapshot.js'
import { snapshot } from '../guarantees/batches.js'
import { commitAsAnother, FIRST, folderSite, NOW } from '../guarantees/site.js'
import { expectEnginesAgree } from '../support/engines.js'
import { pathsIn } from '../support/files.js'

async function addressesIn(site) {
  const { storage, metadata, snapshot } = await site.opened()
  const files = (await readFiles(storage, snapshot)).map(({ data_file }) => data_file.file_path)
  return [metadata.location, snapshot['manifest-list'], ...files]
}

it.each([
  ['a b é', 'file:///'],
  ['50% #1?', '/'],
])('a table in the folder %j is named from %s, and other engines read it', async (name, start) => {
  const home = folderSite()
  const site = home.at(`${home.table}/${name}`)
  await site.load(FIRST.slice(0, 2))
  for (const address of await addressesIn(site)) expect(address.startsWith(start), address).toBe(true)
  await site.expectSound()
  if (start !== '/') await expectEnginesAgree(site.table)
})

it('a table with the plain paths of format 1 keeps them, its snapshots and its tags, until all those have expired', async () => {
  const site = folderSite()
  // A commit takes its spelling from the location, so one from the state gives a table of plain paths.
  await site.merge(FIRST[0])
  await commitAsAnother(site, (metadata) => Object.assign(metadata, { location: site.table }))
  await site.files.remove((await pathsIn(site.files, 'metadata/')).filter((path) => path.endsWith('.avro')))
  await site.maintain()
  await commitAsAnother(site, ({ refs }) => Object.assign(refs, { audit: { ...refs.main, type: 'tag' } }))
  expect((await site.verify()).warnings).toEqual([])

  await site.load(FIRST.slice(1))
  expect((await site.opened()).metadata.snapshots).toHaveLength(4)
  await site.expectModel(FIRST)
  await expectEnginesAgree(site.table)
  await site.maintain(NOW)
  expect((await site.opened()).metadata.refs).toHaveProperty('audit')
  expect((await addressesIn(site)).filter((address) => !address.startsWith('/'))).toEqual([])

  await commitAsAnother(site, ({ refs }) => delete refs.audit)
  await site.maintain(NOW)
  await site.merge(snapshot(5))
  expect((await addressesIn(site)).filter((address) => !address.startsWith('file:///'))).toEqual([])
  await site.expectModel([...FIRST, snapshot(5)])
})
