import { folderStorage } from './folder.js'
import { memoryStorage } from './memory.js'
import { s3Storage } from './s3.js'
import type { OpenStorage } from './storage.js'
import { isMemory, isS3, normalizeUri } from './uri.js'

export const openStorage: OpenStorage = (uri, options) => {
  if (isMemory(uri)) return memoryStorage(uri)
  const normal = normalizeUri(uri)
  return isS3(normal) ? s3Storage(normal) : folderStorage(normal, options)
}
