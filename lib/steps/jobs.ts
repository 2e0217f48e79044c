import { columnsWithRules, feedColumns } from '../config/left-out.js'
import { MODES } from '../config/modes.js'
import { resolveConfig } from '../config/resolve.js'
import type { Config } from '../config/schema.js'
import { UsageError } from '../errors.js'
import type { Batch, SourceFile } from '../sources/batches.js'
import { groupBatches, newestModification } from '../sources/batches.js'
import type { OpenStorage } from '../storage/storage.js'
import { isS3, locate } from '../storage/uri.js'
import { openTable } from '../table/open.js'
import { formatInstant } from '../values/instants.js'
import type { BatchOptions, Job } from './messages.js'

/** One job for each batch among the files, oldest first. The files of an import are one history. */
export async function jobsFor(
  table: string,
  kind: Job['kind'],
  files: SourceFile[],
  options: BatchOptions,
  taskBytes: number,
  open: OpenStorage,
  current = () => openTable(open(table)),
): Promise<Job[]> {
  checkOptions(options)
  const { root, path } = locate(table)
  if (!isS3(table) && (await open(root).stat(path))) {
    throw new UsageError(`${table} is a file, and a table is a folder. The table comes first, and then its sources.`, {
      code: 'table-is-a-file',
    })
  }
  const config = await resolveConfig(await current(), options)
  if (kind === 'import' && options.at === undefined) {
    const at = formatInstant(newestModification(files))
    return [{ kind, batch: { files, at, timeSource: 'modified' }, options, taskBytes }]
  }
  const batches = batchesOf(files, config, options)
  const later = batches.at(-1)?.files.slice(-1)
  return batches.map((batch) => ({ kind, batch, later, options, taskBytes }))
}

export function batchesOf(files: SourceFile[], config: Config, options: BatchOptions): Batch[] {
  const { timeZone, dateFormat } = config
  const wantedColumns = [
    ...config.key,
    ...Object.keys({ ...config.only, ...config.except, ...config.rename }),
    ...columnsWithRules(config),
    ...feedColumns(config),
  ]
  return groupBatches(files, {
    at: options.at,
    mode: options.mode ?? config.mode,
    timeZone,
    dateFormat,
    wantedColumns,
  })
}

function checkOptions({ mode, partitions }: BatchOptions): void {
  if (mode !== undefined && !MODES.includes(mode)) {
    throw new UsageError(`The mode must be snapshot, extract or changes, not ${JSON.stringify(mode)}.`, {
      code: 'bad-option',
    })
  }
  if (partitions !== undefined && !(Number.isInteger(partitions) && partitions >= 1 && partitions <= 10_000)) {
    throw new UsageError(`The partitions must be a whole number from 1 to 10000, not ${partitions}.`, {
      code: 'bad-option',
    })
  }
}
