import { expect, it } from 'vitest'
import { openStorage } from '../../lib/storage/open.js'
import { storageContract } from '../storage/contract.js'
import { pathsIn } from '../support/files.js'
import { describeOnLocalStack, newBucket, upload } from './support/localstack.js'

describeOnLocalStack('storage on S3', () => {
  storageContract(newBucket)

  it('leaves folder placeholders out of a listing', async () => {
    const bucket = await newBucket()
    for (const key of ['in/', 'in/day/', 'in/day/f']) await upload(`${bucket}/${key}`, '')
    expect(await pathsIn(openStorage(`${bucket}/in`))).toEqual(['day/f'])
  })

  it('gives a checksum that follows the content, while the file is the same', async () => {
    const bucket = await newBucket()
    const checksumOf = async (path, text) => openStorage(bucket).checksum(path, await upload(`${bucket}/${path}`, text))
    const [first, same, other] = [await checksumOf('a', 'x'), await checksumOf('b', 'x'), await checksumOf('a', 'y')]
    expect([typeof first, first === same, first === other]).toEqual(['string', true, false])
    expect(await openStorage(bucket).checksum('a', 'an-earlier-etag')).toBeUndefined()
  })

  it('does not take a missing bucket for a missing file', async () => {
    await expect(openStorage('s3://no-such-bucket/t').read('f')).rejects.toMatchObject({
      name: 'StorageError',
      message: expect.stringContaining('the bucket no-such-bucket does not exist'),
    })
  })
})
