/** The samples in events/, aimed at a test's own objects. */
import { readFileSync } from 'node:fs'
import { splitS3 } from '../../../lib/storage/uri.js'

export function sample(name: string) {
  return JSON.parse(readFileSync(new URL(`../../../events/${name}.json`, import.meta.url), 'utf8'))
}

export function objectCreated(uri: string, etag?: string) {
  const { bucket, key } = splitS3(uri)
  const event = sample(key.endsWith('_SUCCESS') ? 'marker-created' : 'object-created')
  event.detail.bucket.name = bucket
  Object.assign(event.detail.object, { key, etag })
  return event
}
