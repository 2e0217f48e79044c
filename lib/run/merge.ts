import type { Summary } from '../steps/messages.js'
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
  return runLocally('merge', table, [sources].flat(), options)
}

/** Creates a table from an existing SCD2 history. */
export async function importHistory(
  table: string,
  sources: string | readonly string[],
  options: ImportOptions,
): Promise<Summary> {
  const [summary] = await runLocally('import', table, [sources].flat(), options)
  return summary
}
