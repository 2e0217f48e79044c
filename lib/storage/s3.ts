import type { Readable } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import { messageOf, Scd2Error, StorageError } from '../errors.js'
import { allocate } from '../kernels/memory.js'
import { awsReason, isNamed, statusOf } from './aws.js'
import { changedFile, missingFile, shortFile } from './faults.js'
import { type S3Connection, sharedS3 } from './s3-client.js'
import type { Entry, ReadOptions, Storage } from './storage.js'
import { splitS3 } from './uri.js'

/** For the faults that the SDK does not retry itself. */
const ATTEMPTS = 6
const KEYS_PER_DELETE = 1000

/** A fault that the same request may not meet again. */
class Transient extends Error {}

interface Address {
  Bucket: string
  Key: string
}

export function s3Storage(uri: string, connect: () => Promise<S3Connection> = sharedS3): Storage {
  const { bucket, key } = splitS3(uri)
  const root = key && `${key}/`

  async function at<T>(verb: string, path: string, request: (s3: S3Connection, address: Address) => Promise<T>) {
    const address = { Bucket: bucket, Key: root + path }
    for (let attempt = 1; ; attempt++) {
      try {
        return await request(await connect(), address)
      } catch (error) {
        // A 409 says that another write overlapped, not that the key exists.
        const transient = error instanceof Transient || statusOf(error) === 409
        if (!transient || attempt === ATTEMPTS) throw explain(error, verb, address)
        await sleep(Math.random() * 25 * 2 ** attempt)
      }
    }
  }

  return {
    uri,
    gapBytes: 2 ** 20,
    read: (path, options = {}) => at('read', path, (s3, address) => getObject(s3, address, options)),
    async write(path, Body) {
      await at('write', path, ({ sdk, client }, address) => client.send(new sdk.PutObjectCommand({ ...address, Body })))
    },
    create: (path, bytes) => at('write', path, (s3, address) => createObject(s3, address, bytes)),
    // The empty key would ask about the bucket.
    stat: async (path) => (root + path ? at('read', path, (s3, address) => headObject(s3, address, path)) : undefined),
    async *list(prefix) {
      let token: string | undefined
      do {
        const page = await at('list', prefix, (s3, address) => listPage(s3, address, token))
        for (const entry of page.entries) yield { ...entry, path: entry.path.slice(root.length) }
        token = page.next
      } while (token)
    },
    async remove(paths) {
      for (let start = 0; start < paths.length; start += KEYS_PER_DELETE) {
        const keys = paths.slice(start, start + KEYS_PER_DELETE).map((path) => root + path)
        await at('remove files from', '', (s3) => deleteObjects(s3, bucket, keys))
      }
    },
  }
}

function nameOf({ Bucket, Key }: Address): string {
  return `s3://${Bucket}/${Key}`
}

function explain(error: unknown, verb: string, address: Address): Error {
  if (error instanceof Scd2Error) return error
  return new StorageError(`Cannot ${verb} ${nameOf(address)}: ${reasonFor(error, address.Bucket)}`, { cause: error })
}

function reasonFor(error: unknown, bucket: string): string {
  if (isNamed(error, 'NoSuchBucket')) return `the bucket ${bucket} does not exist. Check its name, or create it.`
  // The reply to a HEAD has no body, so its error has no name.
  if (statusOf(error) === 403 && isNamed(error, 'AccessDenied', 'Forbidden', 'Unknown', '403')) {
    return 'access denied. Check the credentials and their policy: without s3:ListBucket, a missing file is denied too.'
  }
  return awsReason(error)
}

async function getObject({ sdk, client, stallMs }: S3Connection, address: Address, options: ReadOptions) {
  const { range, etag } = options
  if (range && range.end === range.start) return new Uint8Array()
  const name = nameOf(address)
  const command = new sdk.GetObjectCommand({
    ...address,
    Range: range && `bytes=${range.start}-${range.end - 1}`,
    IfMatch: etag && `"${etag}"`,
  })
  const reply = await client.send(command).catch((error) => {
    if (isNamed(error, 'NoSuchKey')) throw missingFile(name, options)
    if (statusOf(error) === 412) throw changedFile(name)
    throw range && statusOf(error) === 416 ? shortFile(name, range) : error
  })
  const bytes = await receive(reply.Body as Readable, reply.ContentLength, stallMs)
  if (range && bytes.length < range.end - range.start) throw shortFile(name, range)
  if (range && bytes.length > range.end - range.start) throw new Error('the server ignored the byte range.')
  return bytes
}

/** A body can fail or stall after its 200, which the SDK neither notices nor retries. */
async function receive(body: Readable, length: number | undefined, stallMs: number): Promise<Uint8Array> {
  const watchdog = setTimeout(() => body.destroy(new Error('it stalled')), stallMs)
  try {
    if (length === undefined) throw new Error('it has no Content-Length')
    const bytes = allocate(length)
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

async function createObject({ sdk, client }: S3Connection, address: Address, Body: Uint8Array): Promise<boolean> {
  try {
    await client.send(new sdk.PutObjectCommand({ ...address, Body, IfNoneMatch: '*' }))
    return true
  } catch (error) {
    if (statusOf(error) === 412) return false
    throw error
  }
}

async function headObject({ sdk, client }: S3Connection, address: Address, path: string): Promise<Entry | undefined> {
  try {
    const reply = await client.send(new sdk.HeadObjectCommand(address))
    return entryOf(path, reply.ContentLength, reply)
  } catch (error) {
    if (statusOf(error) === 404) return undefined
    throw error
  }
}

async function listPage({ sdk, client }: S3Connection, { Bucket, Key }: Address, token: string | undefined) {
  // XML cannot carry every character that a key can.
  const page = await client.send(
    new sdk.ListObjectsV2Command({ Bucket, Prefix: Key, ContinuationToken: token, EncodingType: 'url' }),
  )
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

async function deleteObjects({ sdk, client }: S3Connection, Bucket: string, keys: string[]): Promise<void> {
  const Delete = { Objects: keys.map((Key) => ({ Key })), Quiet: true }
  const { Errors = [] } = await client.send(new sdk.DeleteObjectsCommand({ Bucket, Delete }))
  const failed = Errors.filter(({ Code }) => Code !== 'NoSuchKey')
  if (failed.length === 0) return
  const [{ Key, Code, Message }] = failed
  const reason = `${failed.length} of ${keys.length} were not removed, such as ${Key} (${Code}: ${Message}).`
  throw Code === 'AccessDenied' ? new Error(reason) : new Transient(reason)
}
