import { resolve } from 'node:path'
import { expect, it } from 'vitest'
import { UsageError } from '../../lib/errors.js'
import { locate, normalizeUri } from '../../lib/storage/uri.js'

it.each([
  ['/a/b/../c/', '/a/c'],
  ['some/folder', resolve('some/folder')],
  ['file:///a/b%20c/', '/a/b c'],
  ['s3://bucket', 's3://bucket'],
  ['s3://bucket/', 's3://bucket'],
  ['S3://bucket/A b+c%20//', 's3://bucket/A b+c%20'],
])('normalises %s', (uri, normal) => expect(normalizeUri(uri)).toBe(normal))

it.each(['', 's3://', 's3:///key', 's3a://bucket/key', 'gs://bucket', 'memory://name', 'file://host/a'])(
  'rejects "%s"',
  (uri) => expect(() => normalizeUri(uri)).toThrow(UsageError),
)

it('locates one file', () => {
  expect(locate('/a/b.csv')).toEqual({ root: '/a', path: 'b.csv' })
  expect(locate('s3://bucket/a//b.csv')).toEqual({ root: 's3://bucket', path: 'a//b.csv' })
})
