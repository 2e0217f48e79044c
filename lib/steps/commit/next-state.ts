/** The table's state once a batch is in it. */
import { compareValues } from '../../history/model.js'
import type { Storage } from '../../storage/storage.js'
import type { BatchReport } from '../../table/commits.js'
import { layoutOf } from '../../table/layout.js'
import { digestOfRejected, type RejectedRow, writeRejected } from '../../table/rejected.js'
import { addScopeSnapshots } from '../../table/scopes.js'
import { type State, type StoredSnapshot, withSnapshot } from '../../table/state.js'
import type { RangeResult, Sealed } from '../documents.js'
import { locateOrigin } from '../validate/check-rows.js'

/** The rows that were set aside, by the splits and by the ranges, in the order of the source. */
export function rejectedIn({ job, places, rejected }: Sealed, results: readonly RangeResult[]): RejectedRow[] {
  const tied = results
    .flatMap(({ tied }) => tied.first)
    .map(({ origin, ...row }) => ({ ...locateOrigin(job, places, origin), ...row }))
  return [...rejected, ...tied].sort((a, b) => compareValues(a.file, b.file) || a.line - b.line)
}

function newlyRejected(base: State, sealed: Sealed, results: readonly RangeResult[]) {
  const rows = rejectedIn(sealed, results)
  const { at, timeSource } = sealed.job.batch
  // A feed's file is the same delivery whenever it was last touched.
  const isUndated = timeSource === 'modified' && sealed.setting.kind === 'changes'
  const digest = digestOfRejected(rows)
  const isKnown = base.rejected.some((file) => file.digest === digest && (isUndated || file.at === at))
  return rows.length > 0 && !isKnown ? rows : undefined
}

/** Whether the batch tells the table anything, be it only that nothing changed. */
export function isNews(base: State, sealed: Sealed, results: readonly RangeResult[]): boolean {
  const { snapshot, scopes, truncates } = sealed.news
  return Boolean(
    snapshot ||
      scopes?.added.length ||
      truncates.length ||
      results.some(({ changed }) => changed) ||
      newlyRejected(base, sealed, results),
  )
}

/** Writes the files of scopes and of rejected rows. The new files of rows are not in it. */
export async function nextState(
  storage: Storage,
  base: State,
  sealed: Sealed,
  results: readonly RangeResult[],
  report: BatchReport,
): Promise<State> {
  const { job, setting, news } = sealed
  const dropped = new Set([...sealed.retired, ...results.flatMap(({ replaced }) => replaced)])
  const scopes = (news.scopes?.added ?? []).map((scope) => ({ scope, time: BigInt(setting.time), rules: news.rules }))
  const rejected = newlyRejected(base, sealed, results)
  const sequences = results.flatMap((result) => result.sequences ?? []).sort()
  return {
    ...base,
    modeIsOfCall: undefined,
    ...sealed.state,
    files: base.files.filter(({ path }) => !dropped.has(path)),
    scopes: await addScopeSnapshots(storage, layoutOf(setting.config, setting.fields), base.scopes, scopes),
    rejected: rejected ? [...base.rejected, await writeRejected(storage, rejected, job.batch.at)] : base.rejected,
    rules: news.records,
    snapshots: withSnapshot(base.snapshots, snapshotAfter(base, sealed, report)),
    truncates: [...base.truncates, ...news.truncates],
    lastSequences: sequences.length > 0 ? [sequences[0], sequences[sequences.length - 1]] : base.lastSequences,
    importedUntil: news.importedUntil ?? base.importedUntil,
    sources: job.batch.files.map(({ uri, etag }) => ({ uri, etag })),
  }
}

/** The record of the batch's time, if that changes. What has been replaced is no longer known by its files. */
function snapshotAfter(
  base: State,
  { job, setting, news, digest }: Sealed,
  report: BatchReport,
): StoredSnapshot | undefined {
  const isCorrection = job.options.replace && setting.kind !== 'changes'
  const snapshot =
    news.snapshot ?? (isCorrection ? base.snapshots.find(({ time }) => time === setting.time) : undefined)
  if (!snapshot) return undefined
  const isOwn = digest !== undefined && !setting.scope && (setting.kind === 'extract') === Boolean(snapshot.extract)
  return {
    ...snapshot,
    hasGaps: snapshot.hasGaps || Boolean(report.rejected) || undefined,
    source: isOwn ? [digest, report.rows, report.duplicates, report.skipped] : undefined,
  }
}
