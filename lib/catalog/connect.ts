/** Reaches a catalog, and tries again when it is busy or briefly down. */
import { setTimeout as sleep } from 'node:timers/promises'
import type { CatalogConfig } from '../config/schema.js'
import { ConflictError } from '../errors.js'
import type { Access } from './access.js'
import { type Catalog, TIMEOUT_MS, Unavailable } from './catalog.js'
import { glueCatalog } from './glue.js'
import { nessieCatalog } from './nessie.js'
import { restCatalog } from './rest.js'

/** Each lost race means that somebody else has published, which seldom leaves anything to do. */
const LOST_RACES = 10
const FAILURES = 4

export function connect(config: CatalogConfig, access: Access): Promise<Catalog> {
  if (config.type === 'rest') return restCatalog(config, access)
  return config.type === 'nessie' ? nessieCatalog(config, access) : glueCatalog(config)
}

/** `work` must load the entry anew each time, and so finds out whether a request that got no reply took effect. */
export async function persistently<T>(
  config: CatalogConfig,
  access: Access,
  work: (catalog: Catalog) => Promise<T>,
): Promise<T> {
  const deadlineMs = Date.now() + TIMEOUT_MS
  let catalog: Catalog | undefined
  for (let lost = 0, failed = 0; ; ) {
    try {
      catalog ??= await connect(config, access)
      return await work(catalog)
    } catch (error) {
      if (error instanceof ConflictError && ++lost < LOST_RACES) await sleep(Math.random() * 50 * lost)
      else if (error instanceof Unavailable && ++failed < FAILURES && Date.now() + error.retryAfterMs < deadlineMs)
        await sleep(error.retryAfterMs || (1 + Math.random()) * 50 * 2 ** failed)
      else throw error
    }
  }
}
