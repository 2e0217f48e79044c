import { basename, dirname, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { messageOf, UsageError } from '../errors.js'
import { quote } from '../problems.js'

const S3 = 's3://'
const BAD_LOCATION = { code: 'bad-location' }

export function isS3(uri: string): boolean {
  return uri.startsWith(S3)
}

export function isMemory(uri: string): boolean {
  return uri.startsWith('memory://')
}

/** An absolute path or `s3://bucket/prefix`, with no slash at the end. Keys are taken as typed, not URL-decoded. */
export function normalizeUri(uri: string): string {
  if (uri === '') throw new UsageError('A location is empty. Give a path or s3://bucket/prefix.', BAD_LOCATION)
  const scheme = /^([a-z][a-z\d+.-]+):\/\//i.exec(uri)?.[1].toLowerCase()
  if (scheme === undefined) return resolve(uri)
  if (scheme === 'file') return resolve(pathOf(uri))
  if (scheme !== 's3') {
    throw new UsageError(
      `${quote(uri)}: ${scheme}:// is not supported. Give a path or s3://bucket/prefix.`,
      BAD_LOCATION,
    )
  }
  const { bucket, key } = splitS3(uri)
  if (!/^[\w.-]+$/.test(bucket))
    throw new UsageError(`${quote(uri)} names no bucket. Write s3://bucket/prefix.`, BAD_LOCATION)
  return `${S3}${bucket}/${key}`.replace(/\/+$/, '')
}

function pathOf(fileUrl: string): string {
  try {
    return fileURLToPath(fileUrl)
  } catch (error) {
    throw new UsageError(`${quote(fileUrl)} is not a local path: ${messageOf(error)}`, {
      ...BAD_LOCATION,
      cause: error,
    })
  }
}

export function splitS3(uri: string): { bucket: string; key: string } {
  const [bucket, ...parts] = uri.slice(S3.length).split('/')
  return { bucket, key: parts.join('/') }
}

/** The storage to open, and the path in it, to reach one file. On S3 these are the bucket and the whole key. */
export function locate(uri: string): { root: string; path: string } {
  const normal = normalizeUri(uri)
  if (!isS3(normal)) return { root: dirname(normal), path: basename(normal) }
  const { bucket, key } = splitS3(normal)
  return { root: S3 + bucket, path: key }
}
