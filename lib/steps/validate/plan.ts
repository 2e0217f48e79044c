import { foldName } from '../../columns/names.js'
import type { Field } from '../../columns/types.js'
import { resolveWithMode } from '../../config/resolve.js'
import { RefusalError, UsageError } from '../../errors.js'
import type { SourceLayout } from '../../formats/source.js'
import { clockOf } from '../../history/clock.js'
import { repairHint } from '../../iceberg/versions.js'
import { quote } from '../../problems.js'
import type { SourceFile } from '../../sources/batches.js'
import type { Binding, SourceColumn } from '../../sources/binding.js'
import { checkColumns } from '../../sources/check-columns.js'
import { inspectFiles } from '../../sources/read.js'
import { reaches } from '../../table/files.js'
import { layoutOf } from '../../table/layout.js'
import { checkNoCatalogCommit, checkVacant, type Table } from '../../table/open.js'
import type { Shape } from '../../table/rules.js'
import { formatInstant, parseInstant } from '../../values/instants.js'
import type { Plan, Setting } from '../documents.js'
import type { BatchOptions, Job } from '../messages.js'
import type { Workspace } from '../staging.js'
import { recognise } from './accepted.js'
import { evolveSchema } from './evolve.js'
import { fingerprintsFor } from './stored.js'

/** Opening a file costs about as much as decoding this many bytes, so a split of tiny files is bounded too. */
const FILE_OVERHEAD_BYTES = 64 * 1024

export async function makePlan(workspace: Workspace, job: Job, table: Table | undefined): Promise<Plan> {
  const { batch, options, taskBytes } = job
  const importing = job.kind === 'import'
  const { config, modeIsOfCall } = await resolveWithMode(table, options)
  const time = parseInstant(batch.at, 'UTC') as bigint
  const { kind, scope, digests, accepted } = importing
    ? { kind: 'import' as const, scope: undefined, digests: [], accepted: undefined }
    : await recognise(workspace.open, job, table, config)
  checkCall({ kind, config, scope }, options, time, table)

  const inspect = (files: SourceFile[], sample: boolean) =>
    inspectFiles(workspace.open, { kind, config, fields: table?.fields }, files, taskBytes, sample)
  const { layouts, bindings } = await inspect(batch.files, !job.readWhole)
  if (!table && bindings.length === 0) {
    throw new RefusalError(`${batch.files[0].uri} is empty: it has no columns to make a table from.`, {
      code: 'no-columns',
    })
  }
  const context = { kind, config, allowMissingColumns: options.allowMissingColumns }
  const later = async () => (await inspect(job.later ?? [], true)).bindings
  const doubts = await checkColumns(context, table, bindings, later).catch((error) => {
    // The column that seems to be missing may lie beyond the sample.
    if ((error instanceof RefusalError || error instanceof UsageError) && layouts.some(({ sampled }) => sampled))
      return undefined
    throw error
  })
  if (!doubts) return makePlan(workspace, { ...job, readWhole: true }, table)
  const { fields, untyped } = evolveSchema(config, table, bindings)

  const pieces = layouts.flatMap((layout, file) => layout.pieces.map((piece) => ({ ...piece, file })))
  const bytes = pieces.reduce((sum, piece) => sum + piece.bytes, 0)
  // A late snapshot may meet far more history than it has rows, and its blocks are where that can be cut.
  const stored = kind === 'snapshot' ? (table?.state.files ?? []).filter((file) => reaches(file, time)) : []
  const reached = stored.reduce((sum, { memory }) => sum + memory, 0)
  const likelyRanges = options.partitions ?? config.partitions ?? (bytes + Math.max(bytes, reached)) / taskBytes
  const setting = { kind, baseVersion: table?.version ?? 0, config, fields, time: String(time), scope }
  return {
    job,
    setting,
    layouts: layouts.map(({ pieces: _, ...layout }) => layout),
    pieces,
    splits: splitsOf(pieces, taskBytes),
    shape: shapeOf(kind, layoutOf(config, fields).data, bindings),
    untyped,
    modeIsOfCall,
    erased: table?.state.erased,
    sourceTable: sourceTableOf(table?.state.sourceTable, batch.files, layouts),
    digests,
    accepted,
    idle: bindings.every(({ idle }) => idle),
    warnings: [
      ...doubts,
      ...[...bindings, ...layouts.filter(({ fields }) => fields.length === 0)].flatMap(({ warnings = [] }) => warnings),
    ],
    likelyRanges,
    blocksPerSpill: blocksPerSpill(bytes / taskBytes, likelyRanges),
    fingerprints: fingerprintsFor(setting, table?.state, bytes, taskBytes),
    io: workspace.io,
  }
}

/** A change has evidence of its own, so a feed needs no record for each set of columns that its files come in. */
function shapeOf(kind: Setting['kind'], data: readonly Field[], bindings: readonly Binding[]): Shape {
  const columns = bindings.flatMap((binding) => binding.data)
  const among = (wanted: readonly SourceColumn[]) => {
    const names = new Set(wanted.map(({ name }) => foldName(name)))
    return data.flatMap(({ name }) => (names.has(foldName(name)) ? name : []))
  }
  return {
    columns: kind === 'changes' ? data.map(({ name }) => name) : among(columns),
    json: among(columns.filter(({ json }) => json)),
    floats: among(columns.filter(({ type }) => type.kind === 'float')),
  }
}

/** Topics of several tables may share a folder, and another table's rows or truncate would be merged in silence. */
function sourceTableOf(stored: string | undefined, files: readonly SourceFile[], layouts: readonly SourceLayout[]) {
  let known = stored
  layouts.forEach(({ envelope }, index) => {
    // A filter on the table has said which are meant.
    if (!envelope || envelope.others.length > 0) return
    known ??= envelope.tables.at(0)
    const other = envelope.tables.find((name) => name !== known)
    if (other === undefined || known === undefined) return
    throw new RefusalError(
      `${files[index].uri} has the changes of the table ${quote(other)}, and this history is of ${quote(known)}. ` +
        `To skip other tables, set only: {source.table: ${quote(known)}}. If it was renamed, list both names there.`,
      { code: 'other-source-table' },
    )
  })
  return known
}

function checkCall(
  { kind, config, scope }: Pick<Setting, 'kind' | 'config' | 'scope'>,
  options: BatchOptions,
  time: bigint,
  table: Table | undefined,
): void {
  if (options.scope?.length && !scope) {
    throw new UsageError('--scope is for snapshots of a table whose configuration has "scope".', { code: 'bad-option' })
  }
  const clock = clockOf(config)
  const counts = kind === 'changes' ? !config.timeColumn && !config.envelope : kind !== 'import'
  if (counts && clock.openEnd !== null && clock.tickOf(time) >= clock.openEnd) {
    throw new RefusalError(
      `The batch's time, ${formatInstant(time)}, is not before validity.openEnd. Give its time with --at.`,
      { code: 'time-after-open-end' },
    )
  }
  const importedUntil = table?.state.importedUntil
  if ((kind === 'snapshot' || kind === 'extract') && importedUntil !== undefined && time < BigInt(importedUntil)) {
    throw new RefusalError(
      `The ${kind} of ${formatInstant(time)} is older than the newest imported start, ${formatInstant(BigInt(importedUntil))}, ` +
        'and the import does not say until when its open versions held. Import the history again with --at, or check the time of this snapshot.',
      { code: 'older-than-import' },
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

/** Whether the place can take the job at all. */
export async function checkPlace(
  workspace: Workspace,
  { kind, options }: Job,
  table: Table | undefined,
): Promise<void> {
  if (kind === 'import' && table) {
    // This may be the rerun of an import that stopped right after its commit.
    if (!options.dryRun) await repairHint(table.storage, table)
    throw new RefusalError(`There is a table at ${table.storage.uri} already. "scd2 import" only creates one.`, {
      code: 'table-exists',
    })
  }
  await (table ? checkNoCatalogCommit(workspace.table) : checkVacant(workspace.table))
}
