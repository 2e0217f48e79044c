/** The table's state once a batch is in it. */

import { compareValues } from '../../history/model.js'
import type { Storage } from '../../storage/storage.js'
import { type AcceptedBatch, withAccepted } from '../../table/accepted.js'
import type { BatchReport } from '../../table/commits.js'
import { layoutOf } from '../../table/layout.js'
import { digestOfRejected, type RejectedRow, writeRejected } from '../../table/rejected.js'
import { addScopeSnapshots } from '../../table/scopes.js'
import { type State, withSnapshot } from '../../table/state.js'
import type { RangeResult, Sealed } from '../documents.js'
import { reportMembers, timeOf } from '../sharing.js'
import { digestOfConfig } from '../validate/accepted.js'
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
    accepted: await withAccepted(storage, base.accepted, acceptedIn(base, sealed, results, report)),
    rules: news.records,
    snapshots: withSnapshot(
      base.snapshots,
      news.snapshot && { ...news.snapshot, hasGaps: Boolean(report.rejected) || undefined },
    ),
    truncates: [...base.truncates, ...news.truncates],
    lastSequences: sequences.length > 0 ? [sequences[0], sequences[sequences.length - 1]] : base.lastSequences,
    importedUntil: news.importedUntil ?? base.importedUntil,
    sources: job.batch.files.map(({ uri, etag }) => ({ uri, etag })),
  }
}

function acceptedIn(
  { withdrawals }: State,
  sealed: Sealed,
  results: readonly RangeResult[],
  report: BatchReport,
): AcceptedBatch[] {
  const { kind, scope, config } = sealed.setting
  if (kind === 'import') return []
  const shared = { kind, scope, config: digestOfConfig(config), withdrawals }
  return (reportMembers(sealed, results, true).members ?? [report]).map(
    ({ at, rows, duplicates, skipped, rejected = 0 }, index) => ({
      time: timeOf({ at }),
      digest: sealed.digests[index],
      ...shared,
      counts: [rows, duplicates, skipped, rejected],
    }),
  )
}
