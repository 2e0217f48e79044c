/** One request to S3 for each thing that a storage does. */
import type { Readable } from 'node:stream'
import { messageOf } from '../errors.js'
import { allocate } from '../kernels/memory.js'
import { isNamed, statusOf } from './aws.js'
import { changedFile, missingFile, shortFile } from './faults.js'
import type { S3Connection } from './s3-client.js'
import type { Entry, ReadOptions } from './storage.js'

/** A fault that the same request may not meet again. */
export class Transient extends Error {}

export interface Address {
  Bucket: string
  Key: string
}

interface Upload extends Address {
  Body: Uint8Array
  Tagging?: string
}

export function nameOf({ Bucket, Key }: Address): string {
  return `s3://${Bucket}/${Key}`
}

/**
 * S3 says that a key is missing only to those who may list the bucket, and denies the request of anyone else. A policy
 * that allows listing just one prefix may not count, so after a denial a listing settles it.
 */
async function unlessMissing<T>(s3: S3Connection, address: Address, request: () => Promise<T>): Promise<T | undefined> {
  try {
    return await request()
  } catch (error) {
    if (statusOf(error) === 404 && !isNamed(error, 'NoSuchBucket')) return undefined
    if (statusOf(error) !== 403) throw error
    const { entries } = await listPage(s3, address, { MaxKeys: 1 })
    // If it is there, it may have been written since.
    return entries[0]?.path === address.Key ? request() : undefined
  }
}

export async function getObject(s3: S3Connection, address: Address, options: ReadOptions) {
  const { sdk, client, stallMs } = s3
  const { range, etag } = options
  if (range && range.end === range.start) return new Uint8Array()
  const name = nameOf(address)
  const command = new sdk.GetObjectCommand({
    ...address,
    Range: range && `bytes=${range.start}-${range.end - 1}`,
    IfMatch: etag && `"${etag}"`,
  })
  const reply = await unlessMissing(s3, address, () => client.send(command)).catch((error) => {
    if (statusOf(error) === 412) throw changedFile(name)
    throw range && statusOf(error) === 416 ? shortFile(name, range) : error
  })
  if (!reply) throw missingFile(name, options)
  const bytes = await receive(reply.Body as Readable, reply.ContentLength, stallMs, options.into)
  if (range && bytes.length < range.end - range.start) throw shortFile(name, range)
  if (range && bytes.length > range.end - range.start) throw new Error('the server ignored the byte range.')
  return bytes
}

/** A body can fail or stall after its 200, which the SDK neither notices nor retries. */
async function receive(
  body: Readable,
  length: number | undefined,
  stallMs: number,
  into?: Uint8Array,
): Promise<Uint8Array> {
  const watchdog = setTimeout(() => body.destroy(new Error('it stalled')), stallMs)
  try {
    if (length === undefined) throw new Error('it has no Content-Length')
    const bytes = into?.length === length ? into : allocate(length)
    let filled = 0
    for await (const chunk of body) {
      bytes.set(chunk, filled)
      filled += chunk.length
      watchdog.refresh()
    }
    if (filled < length) throw new Error(`it ended after ${filled} of ${length} bytes`)
    return bytes
  } catch (error) {
    body.destroy()
    throw new Transient(`the download failed: ${messageOf(error)}.`, { cause: error })
  } finally {
    clearTimeout(watchdog)
  }
}

export async function putObject({ sdk, client }: S3Connection, upload: Upload): Promise<void> {
  await client.send(new sdk.PutObjectCommand(upload))
}

export async function createObject({ sdk, client }: S3Connection, upload: Upload): Promise<boolean> {
  try {
    await client.send(new sdk.PutObjectCommand({ ...upload, IfNoneMatch: '*' }))
    return true
  } catch (error) {
    if (statusOf(error) === 412) return false
    throw error
  }
}

export async function headObject(s3: S3Connection, address: Address, path: string): Promise<Entry | undefined> {
  const reply = await unlessMissing(s3, address, () => s3.client.send(new s3.sdk.HeadObjectCommand(address)))
  return reply && entryOf(path, reply.ContentLength, reply)
}

/** A checksum that S3 keeps of the content. Unlike an ETag, it does not depend on the encryption. */
export async function checksumOf(s3: S3Connection, address: Address, etag: string): Promise<string | undefined> {
  const command = new s3.sdk.HeadObjectCommand({ ...address, ChecksumMode: 'ENABLED' })
  const reply = await unlessMissing(s3, address, () => s3.client.send(command))
  if (reply?.ETag?.replaceAll('"', '') !== etag) return undefined
  return (
    reply.ChecksumCRC64NVME ?? reply.ChecksumSHA256 ?? reply.ChecksumSHA1 ?? reply.ChecksumCRC32C ?? reply.ChecksumCRC32
  )
}

export async function listPage(
  { sdk, client }: S3Connection,
  { Bucket, Key }: Address,
  which: { ContinuationToken?: string; MaxKeys?: number },
) {
  // XML cannot carry every character that a key can.
  const page = await client.send(new sdk.ListObjectsV2Command({ Bucket, Prefix: Key, ...which, EncodingType: 'url' }))
  const keyOf = (key = '') => (page.EncodingType === 'url' ? decodeKey(key) : key)
  const entries = (page.Contents ?? []).map((object) => entryOf(keyOf(object.Key), object.Size, object))
  // A key that ends in a slash is a console's placeholder for a folder.
  return { entries: entries.filter(({ path }) => !path.endsWith('/')), next: page.NextContinuationToken }
}

/** Undoes S3's URL encoding, in which `+` is a space. */
export function decodeKey(key: string): string {
  return decodeURIComponent(key.replaceAll('+', ' '))
}

/** Times are cut to the second, which is all that a HEAD gives, so that a look-up and a listing agree. */
function entryOf(path: string, size: number | undefined, object: { ETag?: string; LastModified?: Date }): Entry {
  const modifiedMs = Math.floor((object.LastModified?.getTime() ?? 0) / 1000) * 1000
  return { path, size: size ?? 0, etag: object.ETag?.replaceAll('"', '') ?? '', modifiedMs }
}

export async function deleteObjects({ sdk, client }: S3Connection, Bucket: string, keys: string[]): Promise<void> {
  const Delete = { Objects: keys.map((Key) => ({ Key })), Quiet: true }
  const { Errors = [] } = await client.send(new sdk.DeleteObjectsCommand({ Bucket, Delete }))
  const failed = Errors.filter(({ Code }) => Code !== 'NoSuchKey')
  if (failed.length === 0) return
  const [{ Key, Code, Message }] = failed
  const reason = `${failed.length} of ${keys.length} were not removed, such as ${Key} (${Code}: ${Message}).`
  throw Code === 'AccessDenied' ? new Error(reason) : new Transient(reason)
}
