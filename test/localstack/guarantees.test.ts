import { expect, it } from 'vitest'
import { openStorage } from '../../lib/storage/open.js'
import { modelOf, snapshot } from '../guarantees/batches.js'
import { expectEightAtOnce } from '../guarantees/commands.js'
import { copyFiles, FIRST, NOW, siteOf } from '../guarantees/site.js'
import { pathsIn } from '../support/files.js'
import { describeOnLocalStack, newBucket } from './support/localstack.js'
import { rowsByPyIceberg } from './support/tables.js'

async function s3Site() {
  const bucket = await newBucket()
  return siteOf(`${bucket}/table`, `${bucket}/landing`, openStorage)
}

describeOnLocalStack('on S3', () => {
  it('eight merges at once all finish, the first commit included', async () => {
    await expectEightAtOnce(await s3Site())
  })

  it('a copy under a longer prefix is rewound and maintained, and outlives its original', async () => {
    const site = await s3Site()
    const copy = site.at(`${site.table}2`)
    await site.load(FIRST)
    await copyFiles(site.files, copy.files)
    await copy.rewind(3)
    await Promise.all([copy.maintain(NOW), copy.merge(snapshot(5))])
    await site.expectModel(FIRST)
    await site.drop()
    expect(await pathsIn(site.files)).toEqual([])

    const batches = [...FIRST.slice(0, 3), snapshot(5)]
    await copy.expectModel(batches)
    expect(await rowsByPyIceberg(copy.table, 'id', 'a')).toEqual(
      modelOf(batches)
        .map(({ id, a }) => [id, a])
        .sort(),
    )
  })
})
