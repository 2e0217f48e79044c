/** Checks every file of a table's newest version, and every key's history. It holds a range of keys at a time. */
import { messageOf, NotFoundError, Scd2Error } from '../errors.js'
import { placeOf } from '../iceberg/paths.js'
import { HINT_PATH } from '../iceberg/versions.js'
import { addProblem, noProblems, type Problems } from '../problems.js'
import { untilNoConflict } from '../steps/retry.js'
import type { OpenStorage, Storage } from '../storage/storage.js'
import { checkNotExpired } from '../table/expiry.js'
import { holdsVersions } from '../table/files.js'
import { layoutOf } from '../table/layout.js'
import { LOST_VERSION } from '../table/lost.js'
import { hasMoved } from '../table/next-version.js'
import { checkNoCatalogCommit, requireTable, type Table } from '../table/open.js'
import { deadRows } from '../table/state.js'
import { findSharedId } from '../table/unique-ids.js'
import type { Checker } from './verify/checks.js'
import { checkEarlierVersions } from './verify/earlier.js'
import { checkFiles } from './verify/files.js'
import type { Findings } from './verify/findings.js'
import { checkHistories } from './verify/histories.js'
import { checkManifests } from './verify/manifests.js'
import { runCheck } from './verify/run-check.js'

export interface Verification {
  table: string
  /** 0 if the table cannot be opened. */
  version: number
  files: number
  /** Versions of keys. */
  rows: number
  /** What is wrong. The table is sound if their total is 0. */
  faults: Problems<string>
  /** What is no damage, but misleads other engines until the next commit. */
  warnings: string[]
}

/** Gives a way to spread a table's checks over threads, if it has one. */
type CheckerFor = (table: Table) => Checker | undefined

export function verify(table: string, open: OpenStorage, checkerFor?: CheckerFor): Promise<Verification> {
  return untilNoConflict(() => verifyNewest(open(table), checkerFor))
}

async function verifyNewest(storage: Storage, checkerFor: CheckerFor | undefined): Promise<Verification> {
  const faults = noProblems<string>()
  const findings: Findings = {
    fault: (describe) => addProblem(faults, describe),
    attempt: (check) =>
      check().catch((error) => {
        // Storage that fails, or a table that is refused, says nothing of damage.
        if (error instanceof Scd2Error && !(error instanceof NotFoundError) && error.code !== LOST_VERSION) throw error
        addProblem(faults, () => messageOf(error))
        return undefined
      }),
  }
  const table = await findings.attempt(() => requireTable(storage))
  if (!table) return { table: storage.uri, version: 0, files: 0, rows: 0, faults, warnings: [] }
  const { version, state } = table
  await checkNoCatalogCommit(storage)

  const layout = layoutOf(table.config, table.fields)
  const checker: Checker = checkerFor?.(table) ?? { width: 1, run: (check) => runCheck(table, check) }
  const entries = await findings.attempt(() => checkManifests(table, findings))
  // Histories that lack a file would only show that one fault many times over.
  if (await checkFiles(table, checker, entries, findings)) {
    await findings.attempt(() => checkHistories(table, checker, faults))
    const shared = await findings.attempt(() => findSharedId(table.storage, layout, state))
    if (shared !== undefined) findings.fault(() => `Several versions have the id ${shared}.`)
  }
  if (entries) await checkEarlierVersions(table, findings)
  if (faults.total > 0) await checkNotExpired(storage, version)

  const dead = deadRows(state.deletes)
  const visible = state.files.filter(({ role }) => holdsVersions(role))
  const rows = visible.reduce((sum, file) => sum + file.rows - (dead.get(file.path) ?? 0), 0)
  const files = state.files.length + state.deletes.length
  return { table: storage.uri, version, files, rows, faults, warnings: warningsOf(table) }
}

function warningsOf(table: Table): string[] {
  const wayOut = '"scd2 maintain" puts that right.'
  return [
    table.hintIsStale && `${HINT_PATH} does not name the newest version, so other engines may miss it. ${wayOut}`,
    hasMoved(table) &&
      `The table was at ${placeOf(table.metadata.location)}, where other engines still look for it. ${wayOut}`,
  ].filter((warning) => warning !== false)
}
