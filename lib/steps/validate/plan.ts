import { resolveConfig } from '../../config/resolve.js'
import { RefusalError } from '../../errors.js'
import { clockOf } from '../../history/clock.js'
import { repairHint } from '../../iceberg/versions.js'
import type { SourceFile } from '../../sources/batches.js'
import { checkColumns } from '../../sources/check-columns.js'
import { inspectFiles } from '../../sources/read.js'
import { reaches } from '../../table/files.js'
import { checkNoCatalogCommit, checkVacant, type Table } from '../../table/open.js'
import { formatInstant, parseInstant } from '../../values/instants.js'
import type { Plan, Setting } from '../documents.js'
import type { Job } from '../messages.js'
import type { Workspace } from '../staging.js'
import { evolveSchema } from './evolve.js'

/** Opening a file costs about as much as decoding this many bytes, so a split of tiny files is bounded too. */
const FILE_OVERHEAD_BYTES = 64 * 1024

export async function makePlan(workspace: Workspace, job: Job, table: Table | undefined): Promise<Plan> {
  const { batch, options, taskBytes } = job
  const importing = job.kind === 'import'
  if (importing && table) {
    // This may be the rerun of an import that stopped right after its commit.
    if (!options.dryRun) await repairHint(table.storage, table)
    throw new RefusalError(`There is a table at ${table.storage.uri} already. "scd2 import" only creates one.`)
  }
  await (table ? checkNoCatalogCommit(workspace.table) : checkVacant(workspace.table))
  const config = await resolveConfig(table?.config, options)
  const kind = importing ? 'import' : (options.mode ?? config.mode)
  const time = parseInstant(batch.at, 'UTC') as bigint
  checkTime({ kind, config }, time, table)

  const inspect = (files: SourceFile[]) => inspectFiles(workspace.open, { kind, config }, files, taskBytes)
  const { layouts, bindings } = await inspect(batch.files)
  if (!table && bindings.length === 0) {
    throw new RefusalError(`${batch.files[0].uri} is empty: it has no columns to make a table from.`)
  }
  await checkColumns({ kind, config }, table, bindings, async () => (await inspect(job.later ?? [])).bindings)
  const fields = evolveSchema(config, table, bindings)

  const pieces = layouts.flatMap((layout, file) => layout.pieces.map((piece) => ({ ...piece, file })))
  const bytes = pieces.reduce((sum, piece) => sum + piece.bytes, 0)
  // A late snapshot may meet far more history than it has rows, and its blocks are where that can be cut.
  const stored = kind === 'snapshot' ? (table?.state.files ?? []).filter((file) => reaches(file, time)) : []
  const reached = stored.reduce((sum, { memory }) => sum + memory, 0)
  return {
    job,
    setting: { kind, baseVersion: table?.version ?? 0, config, fields, time: String(time) },
    layouts: layouts.map(({ pieces: _, ...layout }) => layout),
    pieces,
    splits: splitsOf(pieces, taskBytes),
    previousSnapshot: table?.state.snapshots.findLast((snapshot) => BigInt(snapshot.time) < time)?.time,
    blocksPerSpill: blocksPerSpill(
      bytes / taskBytes,
      options.partitions ?? config.partitions ?? (bytes + Math.max(bytes, reached)) / taskBytes,
    ),
    io: workspace.io,
  }
}

function checkTime({ kind, config }: Pick<Setting, 'kind' | 'config'>, time: bigint, table: Table | undefined): void {
  const clock = clockOf(config)
  const counts = kind === 'snapshot' || (kind === 'changes' && config.timeColumn === undefined)
  if (counts && clock.openEnd !== null && clock.tickOf(time) >= clock.openEnd) {
    throw new RefusalError(
      `The batch's time, ${formatInstant(time)}, is not before validity.openEnd. Give its time with --at.`,
    )
  }
  const importedUntil = table?.state.importedUntil
  if (kind === 'snapshot' && importedUntil !== undefined && time < BigInt(importedUntil)) {
    throw new RefusalError(
      `The snapshot of ${formatInstant(time)} is older than the newest imported start, ${formatInstant(BigInt(importedUntil))}, ` +
        'and the import does not say until when its open versions held. Import the history again with --at, or check the time of this snapshot.',
    )
  }
}

function splitsOf(pieces: Plan['pieces'], taskBytes: number): Plan['splits'] {
  const splits: Plan['splits'] = []
  let bytes = 0
  pieces.forEach((piece, index) => {
    const weight = Math.max(piece.bytes, FILE_OVERHEAD_BYTES)
    // A piece that guesses its start may have to be read again, which is simplest at the start of a split.
    if (index === 0 || !piece.exact || bytes + weight > taskBytes) {
      splits.push({ start: index, end: index })
      bytes = 0
    }
    splits[splits.length - 1].end++
    bytes += weight
  })
  return splits
}

/**
 * Each range reads about one block too many of each spill, so blocks should be much finer than ranges. But each costs
 * a little time, and the keys of all of them must fit in one place.
 */
function blocksPerSpill(spills: number, ranges: number): number {
  const wanted = Math.min(8 * Math.max(ranges, 1), Math.max(2 * ranges, 400))
  return Math.ceil(Math.min(wanted, 500_000 / Math.max(spills, 1)))
}
