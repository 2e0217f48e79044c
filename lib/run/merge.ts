import { catalogOf, checkCatalog, publishOrWarn, withWarnings } from '../catalog/publish.js'
import { readNewest } from '../iceberg/versions.js'
import type { Job, Summary } from '../steps/messages.js'
import { openStorage } from '../storage/open.js'
import { normalizeUri } from '../storage/uri.js'
import { accessOf } from './catalog-access.js'
import { type RunOptions, runLocally } from './local.js'

export type MergeOptions = RunOptions

export type ImportOptions = Pick<
  RunOptions,
  'config' | 'key' | 'at' | 'partitions' | 'dryRun' | 'onProgress' | 'signal'
>

/**
 * Merges files, folders or `s3://` sources into a table, creating it if need be. Returns a summary of each batch,
 * oldest first. It stops at a batch that is refused; those before it stay merged.
 */
export function merge(
  table: string,
  sources: string | readonly string[],
  options: MergeOptions = {},
): Promise<Summary[]> {
  return runAndPublish('merge', table, [sources].flat(), options)
}

/** Creates a table from an existing SCD2 history. */
export async function importHistory(
  table: string,
  sources: string | readonly string[],
  options: ImportOptions,
): Promise<Summary> {
  const [summary] = await runAndPublish('import', table, [sources].flat(), options)
  return summary
}

/** Publishes once, when the run ends or is refused. So each summary waits for the next, in case it is the last. */
async function runAndPublish(kind: Job['kind'], table: string, sources: string[], options: RunOptions) {
  const storage = openStorage(normalizeUri(table))
  // A mistake in the setting is left to the run, which tells all the configuration's mistakes at once.
  const access = await accessOf(options.config?.catalog).catch(() => ({}))
  const newest = options.config || options.dryRun ? undefined : await readNewest(storage)
  const catalog = options.config?.catalog ?? (newest && catalogOf(newest.metadata, {}))
  if (!catalog || options.dryRun) return runLocally(kind, table, sources, options)

  await checkCatalog(storage, access)
  const summaries: Summary[] = []
  const tellLast = () => summaries.length > 0 && options.onBatch?.(summaries[summaries.length - 1])
  const onBatch = (summary: Summary) => {
    tellLast()
    summaries.push(summary)
  }
  try {
    await runLocally(kind, table, sources, { ...options, onBatch })
  } finally {
    // With no batch in, the table has not taken this call's configuration.
    const last = summaries.pop()
    if (last) summaries.push(withWarnings(last, options.signal?.aborted ? [] : await publishOrWarn(storage, access)))
    tellLast()
  }
  return summaries
}
