/** What an `alter` or a retraction changes in the table's state, besides its files of rows. */

import { joinAlterations, renamedList, renamerOf, withSources } from '../../config/altered.js'
import { compareValues } from '../../history/model.js'
import { findColumn } from '../../sources/binding.js'
import { withoutColumnsOf } from '../../steps/validate/track-columns.js'
import type { Storage } from '../../storage/storage.js'
import { layoutOf } from '../../table/layout.js'
import { readCommits } from '../../table/log.js'
import type { Table } from '../../table/open.js'
import { rewriteRejected } from '../../table/rejected.js'
import { readScopeSnapshots, withoutScopeSnapshots, writeScopeSnapshots } from '../../table/scopes.js'
import { recordOutcome } from '../../table/source-record.js'
import { readState, type State } from '../../table/state.js'
import { formatInstant } from '../../values/instants.js'
import { alterationsOf } from './alteration.js'
import { Converter } from './convert.js'
import type { Alter, MendPlan, PartResult } from './messages.js'
import { scopeRetracted } from './patterns.js'
import { convertedScopes } from './range.js'

export async function alteredState(
  storage: Storage,
  table: Table,
  plan: MendPlan,
  alter: Alter,
): Promise<Partial<State>> {
  const { state } = table
  const { after, origins, rules, rewrites } = plan
  const alterations = alterationsOf(table, alter)
  const byNewId = (times: Record<number, string>) => ({
    ...times,
    ...Object.fromEntries(after.fields.flatMap(({ id }) => (origins[id] in times ? [[id, times[origins[id]]]] : []))),
  })
  const altered = {
    rules,
    alterations: joinAlterations(state.alterations, {
      ...alterations,
      removed: withSources(table.config, alterations.removed),
      formerTypes: plan.formerTypes,
    }),
    untyped: renamedList(state.untyped, renamerOf(alterations)).filter(
      (name) => findColumn(after.fields, name)?.type.kind === 'string',
    ),
    columnsSince: byNewId(state.columnsSince),
    columnsUntil: byNewId(state.columnsUntil),
    ...(rewrites && { files: [], deletes: [] }),
  }
  if (rewrites !== 'order') return altered
  const converter = new Converter(plan)
  return {
    ...altered,
    scopes: await writeScopeSnapshots(storage, converter.after, await convertedScopes(storage, plan, converter)),
    rejected: await rewriteRejected(storage, state.rejected, (row) => [
      { ...row, key: row.key && converter.key(row.key) },
    ]),
  }
}

/** Whether the retraction takes out anything other than the rows of its keys. */
export async function retractsSweep(
  storage: Storage,
  { config, fields, state }: Table,
  plan: MendPlan,
): Promise<boolean> {
  const { time = '', patterns } = plan
  if (!patterns && [...state.snapshots, ...state.truncates].some((one) => one.time === time)) return true
  const layout = layoutOf(config, fields)
  return (await readScopeSnapshots(storage, layout, state.scopes, BigInt(time))).some(scopeRetracted(layout, plan))
}

export async function retractedState(
  storage: Storage,
  { config, fields, state }: Table,
  plan: MendPlan,
  results: readonly PartResult[],
): Promise<Partial<State>> {
  const { time = '', patterns } = plan
  const layout = layoutOf(config, fields)
  const starts = results.flatMap(({ newestImported }) => (newestImported === undefined ? [] : BigInt(newestImported)))
  const shared = {
    retracted: [...new Set([...(state.retracted ?? []), time])],
    withdrawals: state.withdrawals + 1,
    scopes: await withoutScopeSnapshots(storage, layout, state.scopes, scopeRetracted(layout, plan)),
    importedUntil: plan.endsImport ? starts.sort(compareValues).at(-1)?.toString() : state.importedUntil,
  }
  if (patterns)
    return { ...shared, snapshots: state.snapshots.map((one) => (one.time === time ? { ...one, hasGaps: true } : one)) }
  return {
    ...shared,
    ...withoutColumnsOf(time, state),
    snapshots: state.snapshots.filter((one) => one.time !== time),
    truncates: state.truncates.filter((one) => one.time !== time),
    rejected: state.rejected.filter(({ at }) => at !== formatInstant(BigInt(time))),
  }
}

/** So that no trigger merges the batches of that time again, even if their files are uploaded anew. */
export async function keepSourcesOut(storage: Storage, table: Table, time: string): Promise<void> {
  for (const { details, statePath } of await readCommits(storage, table)) {
    if (!('at' in details) || details.at !== formatInstant(BigInt(time))) continue
    await recordOutcome(storage, (await readState(storage, statePath)).sources, 'rewound')
  }
}
