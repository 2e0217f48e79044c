import { setTimeout as sleep } from 'node:timers/promises'
import { Scd2Error, StorageError } from '../errors.js'
import { awsReason, isNamed, statusOf } from './aws.js'
import { type S3Connection, sharedS3 } from './s3-client.js'
import {
  type Address,
  checksumOf,
  createObject,
  deleteObjects,
  getObject,
  headObject,
  listPage,
  nameOf,
  putObject,
  Transient,
} from './s3-requests.js'
import type { Storage } from './storage.js'
import { splitS3 } from './uri.js'

/** For the faults that the SDK does not retry itself. */
const ATTEMPTS = 6

/** The SDK soon gives up on `SlowDown`, and stops retrying at all when many requests get it. S3 needs longer to scale. */
const THROTTLED_FOR_MS = 60_000
const MAX_PAUSE_MS = 3000
const KEYS_PER_DELETE = 1000

/** `tagsFor` gives the tags of a new object by its key, as `name=value&name=value`. */
export function s3Storage(
  uri: string,
  connect: () => Promise<S3Connection> = sharedS3,
  tagsFor?: (key: string) => string | undefined,
): Storage {
  const { bucket, key } = splitS3(uri)
  const root = key && `${key}/`

  async function at<T>(verb: string, path: string, request: (s3: S3Connection, address: Address) => Promise<T>) {
    const address = { Bucket: bucket, Key: root + path }
    const startMs = Date.now()
    for (let attempt = 1, faults = 0; ; attempt++) {
      try {
        return await request(await connect(), address)
      } catch (error) {
        // A 409 says that another write overlapped, not that the key exists.
        const transient = (error instanceof Transient || statusOf(error) === 409) && ++faults < ATTEMPTS
        const throttled = statusOf(error) === 503 && Date.now() - startMs < THROTTLED_FOR_MS
        if (!transient && !throttled) throw explain(error, verb, address)
        await sleep(Math.random() * Math.min(25 * 2 ** attempt, MAX_PAUSE_MS))
      }
    }
  }
  const upload = (address: Address, Body: Uint8Array) => ({ ...address, Body, Tagging: tagsFor?.(address.Key) })

  return {
    uri,
    gapBytes: 2 ** 20,
    read: (path, options = {}) => at('read', path, (s3, address) => getObject(s3, address, options)),
    write: (path, bytes) => at('write', path, (s3, address) => putObject(s3, upload(address, bytes))),
    create: (path, bytes) => at('write', path, (s3, address) => createObject(s3, upload(address, bytes))),
    // The empty key would ask about the bucket.
    stat: async (path) => (root + path ? at('read', path, (s3, address) => headObject(s3, address, path)) : undefined),
    checksum: (path, etag) => at('read', path, (s3, address) => checksumOf(s3, address, etag)),
    async *list(prefix) {
      let ContinuationToken: string | undefined
      do {
        const page = await at('list', prefix, (s3, address) => listPage(s3, address, { ContinuationToken }))
        for (const entry of page.entries) yield { ...entry, path: entry.path.slice(root.length) }
        ContinuationToken = page.next
      } while (ContinuationToken)
    },
    async remove(paths) {
      for (let start = 0; start < paths.length; start += KEYS_PER_DELETE) {
        const keys = paths.slice(start, start + KEYS_PER_DELETE).map((path) => root + path)
        await at('remove files from', '', (s3) => deleteObjects(s3, bucket, keys))
      }
    },
  }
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
