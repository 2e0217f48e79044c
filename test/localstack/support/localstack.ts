/** Runs before each test file of this project, so the AWS clients and commands in it reach LocalStack unaided. */
import { randomUUID } from 'node:crypto'
import { CreateBucketCommand, PutObjectCommand, S3Client } from '@aws-sdk/client-s3'
import { describe, inject } from 'vitest'
import { splitS3 } from '../../../lib/storage/uri.js'
import { useLocalAws } from '../../support/aws.js'

export const endpoint = inject('localstack')

useLocalAws(endpoint || 'http://127.0.0.1:1')

/** `describe`, but skipped where LocalStack cannot be had. */
export const describeOnLocalStack = describe.skipIf(!endpoint)

export const s3 = new S3Client({ endpoint: process.env.AWS_ENDPOINT_URL, forcePathStyle: true })

/** Makes an empty bucket and returns its `s3://` address. */
export async function newBucket(): Promise<string> {
  const Bucket = `test-${randomUUID()}`
  await s3.send(new CreateBucketCommand({ Bucket }))
  return `s3://${Bucket}`
}

/** Writes an object, and returns its ETag without the quotes. */
export async function upload(uri: string, body: string | Uint8Array): Promise<string> {
  const { bucket, key } = splitS3(uri)
  const { ETag = '' } = await s3.send(new PutObjectCommand({ Bucket: bucket, Key: key, Body: Buffer.from(body) }))
  return ETag.replaceAll('"', '')
}
