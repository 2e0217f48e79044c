/** What a commit says of its batch. */
import { type BatchReport, noActions } from '../../table/commits.js'
import { joinWarnings } from '../../warnings.js'
import type { Objection, RangeResult, Sealed } from '../documents.js'
import type { Summary } from '../messages.js'
import { joinTallies } from '../sharing.js'
import { describeOrigins } from './judge.js'

export function reportOf(
  { job, rows, skipped, erased, rejected }: Sealed,
  results: readonly RangeResult[],
): BatchReport {
  const { actions, duplicates } = joinTallies(results)
  const tied = results.reduce((sum, result) => sum + result.tied.total, 0)
  const { at, timeSource } = job.batch
  return {
    at,
    timeSource,
    rows: rows - duplicates - tied,
    duplicates,
    skipped,
    ...(erased ? { erased } : {}),
    rejected: rejected.length + tied,
    actions,
  }
}

export function warningsOf(sealed: Sealed, results: readonly RangeResult[]): Pick<Summary, 'warnings'> {
  const ofKeys = results
    .flatMap(({ warnings }) => warnings)
    .map(({ code, message, origins, count }) => ({
      code,
      message: `${describeOrigins(sealed, origins)}: ${message}`,
      count,
    }))
  const warnings = joinWarnings([...sealed.warnings, ...ofKeys])
  return warnings.length > 0 ? { warnings } : {}
}

/** For files that the table has accepted, and that today's configuration would refuse or read differently. */
export function reportOfAccepted(
  { job }: Sealed,
  { counts: [rows, duplicates, skipped] }: NonNullable<Sealed['accepted']>,
  refusal: Objection | undefined,
): BatchReport & Pick<Summary, 'warnings' | 'preview'> {
  const { at, timeSource, files } = job.batch
  const effect = refusal ? `be refused. ${refusal.message}` : 'change the history. To let it, add --replace.'
  const message = `${files[0].uri} is in the table as it was first read. Read as the configuration now has it, it would ${effect}`
  return {
    ...{ at, timeSource, rows, duplicates, skipped, rejected: 0, actions: { ...noActions(), NOACTION: rows } },
    warnings: [{ code: 'reads-differently-now', message, count: 1 }],
    ...(job.options.dryRun && { preview: { columns: [], examples: [] } }),
  }
}
