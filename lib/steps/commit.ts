/** The last step. It adds up the ranges' results and makes them the table's next version. */
import { isDeepStrictEqual } from 'node:util'
import { mapConcurrently } from '../concurrently.js'
import { ConflictError, RefusalError } from '../errors.js'
import { readNewest, repairHint } from '../iceberg/versions.js'
import { addIo } from '../storage/metered.js'
import { PARALLEL_REQUESTS } from '../storage/ranges.js'
import type { OpenStorage, Storage } from '../storage/storage.js'
import { type BatchReport, commitOf, isOwnSnapshot } from '../table/commits.js'
import { layoutOf } from '../table/layout.js'
import { lineageOf } from '../table/log.js'
import { commitVersion, lostToAnother, type NextVersion } from '../table/next-version.js'
import { openTable, type Table } from '../table/open.js'
import { recordOutcome } from '../table/source-record.js'
import { EMPTY_STATE, readState } from '../table/state.js'
import { numberVersions } from './commit/ids.js'
import { judge } from './commit/judge.js'
import { isNews, nextState } from './commit/next-state.js'
import { reportOf, reportOfAccepted, warningsOf } from './commit/report.js'
import type { RangeResult, Sealed } from './documents.js'
import { joinPreviews } from './merge/preview.js'
import type { Newest, Run, Summary } from './messages.js'
import { reportMembers } from './sharing.js'
import { discard, load, onVersion, type Workspace, workspaceOf } from './staging.js'

/** The log names this many sources of a batch. The state has them all. */
const SOURCES_LOGGED = 5

/** Safe to call again, or beside its own retry: once the run is in the table, it only reports that. */
export async function commit(run: Run, open: OpenStorage, newest?: Newest): Promise<Summary> {
  const workspace = workspaceOf(run, open)
  const summary = await commitStaged(workspace, newest ?? (() => openTable(workspace.table))).catch(async (error) => {
    const earlier = error instanceof ConflictError && (await finishOwnCommit(workspace))
    if (!earlier) throw error
    return earlier
  })
  await discard(run, open)
  return summary
}

async function commitStaged(workspace: Workspace, newest: Newest): Promise<Summary> {
  const sealed = await load<Sealed>(workspace, 'sealed')
  const results = await mapConcurrently(Array.from({ length: sealed.ranges }), PARALLEL_REQUESTS, (_, index) =>
    load<RangeResult>(workspace, `result-${index}`),
  )
  const report = reportOf(sealed, results)
  const { baseVersion } = sealed.setting
  const io = () => addIo(sealed.io, workspace.io, ...results.map((result) => result.io))
  const refusal = await judge(workspace.table, sealed, results)
  const { accepted } = sealed
  const isUnwanted = refusal !== undefined || (accepted?.isAllIn && results.some(({ changed }) => changed))
  if (isUnwanted) await removeWritten(workspace, results)
  if (refusal && !accepted) throw new RefusalError(refusal.message, refusal)
  if (accepted && isUnwanted) {
    if (!sealed.job.options.dryRun) await recordOutcome(workspace.table, sealed.job.batch.files, 'repeat')
    const repeat = reportOfAccepted(sealed, accepted, refusal)
    return { table: workspace.run.table, version: baseVersion, committed: false, ...repeat, io: io() }
  }
  try {
    const version = sealed.job.options.dryRun
      ? baseVersion
      : await onVersion(workspace.table, baseVersion, () => applyResults(workspace, newest, sealed, results, report))
    const preview = sealed.job.options.dryRun
      ? { preview: joinPreviews(results.flatMap((result) => result.preview ?? [])) }
      : {}
    return {
      table: workspace.run.table,
      version,
      committed: version > baseVersion,
      ...report,
      io: io(),
      ...warningsOf(sealed, results),
      ...preview,
      ...reportMembers(sealed, results, version > baseVersion),
    }
  } catch (error) {
    if (error instanceof ConflictError && (await lostToAnother(workspace.table, baseVersion + 1, workspace.run.id)))
      await removeWritten(workspace, results)
    throw error
  }
}

/** Returns the table's version afterwards. */
async function applyResults(
  workspace: Workspace,
  newest: Newest,
  sealed: Sealed,
  results: RangeResult[],
  report: BatchReport,
): Promise<number> {
  const { table, run } = workspace
  const { job, setting } = sealed
  const base = await newest()
  if ((base?.version ?? 0) !== setting.baseVersion)
    throw new ConflictError(`${run.table} has moved on from version ${setting.baseVersion}.`)
  if (base ? changesNothing(base, sealed, results) : sealed.idle && !isNews(EMPTY_STATE, sealed, results)) {
    if (base) await repairHint(table, base)
    await removeWritten(workspace, results)
    await recordOutcome(table, job.batch.files, 'repeat')
    return setting.baseVersion
  }
  if (Date.now() - sealed.sealedAtMs >= TRUSTED_AGE_MS) await checkStillThere(table, writtenPaths(results))
  const layout = layoutOf(setting.config, setting.fields)
  const numbered = sealed.ids && (await numberVersions(workspace, layout, sealed.ids, results))
  const state = await nextState(table, base?.state ?? EMPTY_STATE, sealed, results, report)
  const sources = job.batch.files.map(({ uri }) => uri)
  const next: NextVersion = {
    ...setting,
    id: run.id,
    details: {
      kind: job.kind,
      replace: job.options.replace === true,
      sources: sources.slice(0, SOURCES_LOGGED),
      sourceCount: sources.length,
      ...report,
    },
    state: { ...state, nextId: numbered?.nextId ?? state.nextId },
    files: [...results.flatMap((result) => result.files), ...(numbered?.files ?? [])],
    deletes: results.flatMap((result) => result.deletes),
  }
  const version = await commitVersion(table, base, next)
  await recordOutcome(table, job.batch.files, 'merged')
  return version
}

function changesNothing(base: Table, sealed: Sealed, results: readonly RangeResult[]): boolean {
  const { config, fields } = sealed.setting
  return !isNews(base.state, sealed, results) && sameJson(base.config, config) && sameJson(base.fields, fields)
}

/** The order of fields does not count, as it may differ from release to release. */
function sameJson(a: unknown, b: unknown): boolean {
  return isDeepStrictEqual(JSON.parse(JSON.stringify(a)), JSON.parse(JSON.stringify(b)))
}

function writtenPaths(results: readonly RangeResult[]): string[] {
  return results.flatMap(({ files, deletes }) => [...files, ...deletes].map(({ path }) => path))
}

function removeWritten({ table }: Workspace, results: readonly RangeResult[]): Promise<void> {
  return table.remove(writtenPaths(results))
}

/** No cleanup takes files as young as this without first committing, which the version would show. */
const TRUSTED_AGE_MS = 3_600_000

/** A commit that runs late may find that another engine has cleaned its files away as orphans. */
export async function checkStillThere(table: Storage, paths: readonly string[]): Promise<void> {
  await mapConcurrently(paths, PARALLEL_REQUESTS, async (path) => {
    if (!(await table.stat(path)))
      throw new ConflictError(`${table.uri}/${path} was removed before it could be committed.`)
  })
}

/** If an earlier call has committed the run, does what that may not have got to afterwards. */
async function finishOwnCommit({ table, run, io }: Workspace): Promise<Summary | undefined> {
  const newest = await readNewest(table)
  const commits = newest?.metadata.snapshots.filter(isOwnSnapshot).map(commitOf) ?? []
  const own = commits.find(({ id }) => id === run.id)
  if (!newest || !own) return undefined
  await repairHint(table, newest)
  const isRewound = !lineageOf(commits, newest.version).includes(own)
  if (!isRewound) await recordOutcome(table, (await readState(table, own.statePath)).sources, 'merged')
  const { at, timeSource, rows, duplicates, skipped, rejected, actions } = own.details as BatchReport
  return {
    table: run.table,
    version: own.version,
    committed: true,
    at,
    timeSource,
    rows,
    duplicates,
    skipped,
    rejected,
    actions,
    io,
  }
}
